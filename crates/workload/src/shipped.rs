//! The workloads that the binary carries.

use anyhow::{Result, bail};
use include_dir::{Dir, include_dir};

use crate::document::Document;

/// The folder `workloads`.
pub static SHIPPED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/workloads");

/// The one called `name`.
pub(super) fn find(name: &str) -> Result<Document> {
    let files = SHIPPED
        .files()
        .filter_map(|file| Some((file.path().to_str()?.strip_suffix(".toml")?, file.contents_utf8()?)));
    let files: Vec<(&str, &str)> = files.collect();
    if let Some((_, text)) = files.iter().find(|(known, _)| *known == name) {
        return Document::from_text(name, (*text).to_owned());
    }
    let mut names: Vec<&str> = files.into_iter().map(|(known, _)| known).collect();
    names.sort_unstable();
    let fix = match names.iter().min_by_key(|known| strsim::damerau_levenshtein(known, name)) {
        Some(close) if strsim::damerau_levenshtein(close, name) <= 3 => format!("did you mean `{close}`?"),
        _ => format!("the shipped ones are {}", names.join(", ")),
    };
    bail!("cannot read {name}: it is neither a file nor a shipped workload\n  help: {fix}")
}
