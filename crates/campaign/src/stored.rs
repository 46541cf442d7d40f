//! Reads and writes the small files that campaigns, baselines and trends consist of.

use std::{
    fmt, fs, io,
    path::{Path, PathBuf},
};

use disorder_analysis::files;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// The `format` that this release writes, and the newest that it reads.
pub(crate) const FORMAT: u32 = 2;

/// Results could not be read, written or compared.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct CompareError {
    path: PathBuf,
    cause: String,
}

impl CompareError {
    /// An error about `path`.
    pub fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

pub(crate) fn read_text(path: &Path) -> Result<String, CompareError> {
    let text = fs::read_to_string(path).map_err(|error| CompareError::new(path, error))?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, CompareError> {
    parse_json(&read_text(path)?).map_err(|cause| CompareError::new(path, cause))
}

pub(crate) fn parse_json<T: DeserializeOwned>(json: &str) -> Result<T, String> {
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

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("every map has strings for keys") + "\n"
}

/// Writes a whole file or nothing, and makes its folder if need be.
pub fn write(path: &Path, content: &str) -> Result<(), CompareError> {
    in_its_folder(path, || files::write(path, content.as_bytes()))
}

/// Fails if [`write()`] would refuse `path`.
pub fn ensure_replaceable(path: &Path) -> Result<(), CompareError> {
    files::ensure_replaceable(path).map_err(|error| CompareError::new(path, error))
}

/// As [`write()`], but a file that is already there stays.
pub(crate) fn write_if_absent(path: &Path, content: &str) -> Result<(), CompareError> {
    in_its_folder(path, || files::write_if_absent(path, content.as_bytes()))
}

fn in_its_folder(path: &Path, write: impl FnOnce() -> io::Result<()>) -> Result<(), CompareError> {
    fs::create_dir_all(files::folder_of(path))
        .and_then(|()| write())
        .map_err(|error| CompareError::new(path, error))
}
