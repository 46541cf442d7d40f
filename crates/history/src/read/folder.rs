//! Finds the history in a folder of results.

use std::path::{Path, PathBuf};

use crate::Format;
use crate::error::Refusal;

/// Jepsen writes its history three times over. The most complete form comes first.
const NAMES: [(&str, Format); 6] = [
    (crate::recorded::HISTORY_FILE, Format::JsonLines),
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
