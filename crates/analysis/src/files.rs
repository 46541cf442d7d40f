//! Writes a whole file or nothing, whether the disk fills, the process is killed or another writes it too.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use tempfile::NamedTempFile;

/// Replaces `path` in one step.
pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    draft(path, content)?.persist(path)?;
    Ok(())
}

/// As [`write()`], but a file that is already there stays.
pub fn write_if_absent(path: &Path, content: &[u8]) -> io::Result<()> {
    match draft(path, content)?.persist_noclobber(path) {
        Err(failure) if !path.exists() => Err(failure.error),
        _ => Ok(()),
    }
}

/// The folder that `path` is in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft(path: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    // Opening it ourselves gives it the usual permissions, where `tempfile` would make it private.
    let mut draft = tempfile::Builder::new().make_in(folder_of(path), |path| File::create_new(path))?;
    draft.as_file_mut().write_all(content)?;
    Ok(draft)
}
