//! Finds the history in a folder of results.

use std::io;
use std::path::{Path, PathBuf};

use crate::Format;
use crate::error::Refusal;
use crate::recorded::{HISTORY_FILE, PACKED_HISTORY_FILE};

/// Jepsen writes its history three times over. The most complete form comes first.
const NAMES: [(&str, Format); 6] = [
    (HISTORY_FILE, Format::JsonLines),
    ("history.edn", Format::Edn),
    ("history.json", Format::JsonArray),
    ("history.txt", Format::Text),
    ("jepsen.log", Format::Log),
    ("history.csv", Format::Csv),
];

pub(super) fn history_in(folder: &Path, wanted: Option<Format>) -> Result<PathBuf, Refusal> {
    let names = NAMES.iter().filter(|(_, format)| wanted.is_none_or(|wanted| wanted == *format));
    let names: Vec<&str> = names.map(|(name, _)| *name).collect();
    let mut paths = names
        .iter()
        .flat_map(|name| ["", ".gz", ".zst"].map(|suffix| folder.join(format!("{name}{suffix}"))));
    paths.find(|path| path.is_file()).ok_or_else(|| {
        let hint =
            if folder.join("latest").is_dir() { "; name one run, such as `latest` inside it" } else { "" };
        Refusal::of_file(format!("the folder holds no history (looked for {}){hint}", names.join(", ")))
    })
}

/// A script may look for the plain history of a run that is long.
pub(super) fn cannot_open(path: &Path, error: &io::Error) -> Refusal {
    let is_packed = path.ends_with(HISTORY_FILE) && path.with_file_name(PACKED_HISTORY_FILE).is_file();
    let hint = if is_packed {
        format!("; a long run has {PACKED_HISTORY_FILE} in its place")
    } else {
        String::new()
    };
    Refusal::of_file(format!("{error}{hint}"))
}
