//! Writes a whole file or nothing, whether the disk fills, the process is killed or another writes it too. It never
//! replaces a file that disorder did not write.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use serde::Deserialize;
use tempfile::NamedTempFile;

/// How the workload that a hunt hands back begins.
pub const HUNT_MARK: &str = "# Found by `disorder hunt`";

/// No page or table of ours is as large.
const LARGEST_TEXT: u64 = 64 << 20;
const MOST_LINKS: usize = 40;
/// How the name of a file begins until it is whole.
pub(crate) const DRAFT: &str = ".disorder-draft-";

/// Replaces `path` in one step. If it is a symbolic link, the link stays and its target is replaced.
pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    let path = target(path);
    ensure_replaceable(&path)?;
    let draft = draft(&path, content)?;
    if let Ok(earlier) = path.metadata() {
        draft.as_file().set_permissions(earlier.permissions())?;
    }
    draft.persist(path)?;
    Ok(())
}

/// As [`write()`], but a file that is already there stays.
pub fn write_if_absent(path: &Path, content: &[u8]) -> io::Result<()> {
    match draft(path, content)?.persist_noclobber(path) {
        Err(failure) if !path.exists() => Err(failure.error),
        _ => Ok(()),
    }
}

/// Fails if [`write()`] would refuse `path`, so that a command can stop before it has done anything.
pub fn ensure_replaceable(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(file) if !(file.is_file() && (file.len() == 0 || is_ours(path))) => Err(io::Error::new(
            io::ErrorKind::AlreadyExists,
            "disorder did not write this file, and will not replace it; move it, or choose another place",
        )),
        _ => Ok(()),
    }
}

/// Whether the file has what every release puts into a file of its kind.
pub fn is_ours(path: &Path) -> bool {
    #[derive(Deserialize)]
    struct Stored {
        #[serde(rename = "format")]
        _format: u32,
    }

    let Ok(file) = File::open(path) else { return false };
    let mut bytes = Vec::new();
    let _ = file.take(LARGEST_TEXT).read_to_end(&mut bytes);
    let text = String::from_utf8_lossy(&bytes);
    let text = text.trim_start_matches('\u{feff}').trim_start();
    match text.bytes().next() {
        Some(b'{') => {
            matches!(serde_json::Deserializer::from_str(text).into_iter().next(), Some(Ok(Stored { .. })))
        }
        Some(b'<') => ["<footer>Written by disorder ", r#"<testsuites name="disorder""#]
            .iter()
            .any(|it| text.contains(it)),
        _ => {
            text.starts_with(HUNT_MARK) || (text.starts_with("## ") && text.contains("\n| cell | trials | "))
        }
    }
}

/// Where `path` leads, even if nothing is there yet.
pub fn target(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

/// The folder that `path` is in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft(path: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    // Opening it ourselves gives it the usual permissions, where `tempfile` would make it private.
    let mut draft =
        tempfile::Builder::new().prefix(DRAFT).make_in(folder_of(path), |path| File::create_new(path))?;
    draft.as_file_mut().write_all(content)?;
    Ok(draft)
}
