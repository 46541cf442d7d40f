//! Reads and writes the small files that campaigns, baselines and trends consist of.

use std::{
    fmt, fs,
    io::Write,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// The `format` that this release writes, and the newest that it reads.
pub(super) const FORMAT: u32 = 1;

/// Results could not be read, written or compared.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct CompareError {
    path: PathBuf,
    cause: String,
}

impl CompareError {
    pub(super) fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

pub(super) fn read_text(path: &Path) -> Result<String, CompareError> {
    let text = fs::read_to_string(path).map_err(|error| CompareError::new(path, error))?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, CompareError> {
    parse_json(&read_text(path)?).map_err(|cause| CompareError::new(path, cause))
}

pub(super) fn parse_json<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }

    let malformed = |error| format!("damaged, or not written by disorder ({error})");
    let Header { format } = serde_json::from_str(json).map_err(malformed)?;
    if format > FORMAT {
        return Err(format!("format {format} is newer than this disorder reads; upgrade it"));
    }
    serde_json::from_str(json).map_err(malformed)
}

pub(super) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("every map has strings for keys") + "\n"
}

/// Writes a whole file or nothing, whether the process is killed or another shard writes it too.
pub(super) fn write(path: &Path, content: &str) -> Result<(), CompareError> {
    draft(path, content)?.persist(path).map_err(|failure| CompareError::new(path, failure.error))?;
    Ok(())
}

/// As [`write()`], but a file that is already there stays.
pub(super) fn write_if_absent(path: &Path, content: &str) -> Result<(), CompareError> {
    match draft(path, content)?.persist_noclobber(path) {
        Err(failure) if !path.exists() => Err(CompareError::new(path, failure.error)),
        _ => Ok(()),
    }
}

fn draft(path: &Path, content: &str) -> Result<tempfile::NamedTempFile, CompareError> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let attempt = || {
        fs::create_dir_all(folder)?;
        // Opening it ourselves gives it the usual permissions, where `tempfile` would make it private.
        let mut draft = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        draft.write_all(content.as_bytes())?;
        Ok(draft)
    };
    attempt().map_err(|error: std::io::Error| CompareError::new(path, error))
}
