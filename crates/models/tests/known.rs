//! Histories with a table of their answers.

use std::io::Write;
use std::path::{Path, PathBuf};

use disorder_analysis::{Analysis, Options, Summary};

pub(crate) fn external(folder: &str) -> Option<PathBuf> {
    Some(PathBuf::from(std::env::var_os("DISORDER_TEST_HISTORIES")?).join(folder))
}

/// Each row of the folder's table that `is_wanted`, with the summary of the history in its first cell.
pub(crate) fn rows(folder: &Path, is_wanted: impl Fn(&[String]) -> bool) -> Vec<(Vec<String>, Summary)> {
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().skip(1).map(|row| Vec::from_iter(row.split('\t').map(str::to_owned)));
    let score = |row: Vec<String>| {
        let history =
            disorder_history::read_path(&folder.join(&row[0]), &disorder_models::read_options()).unwrap();
        (row, Analysis::new(&history, &Options::default()).summary().clone())
    };
    rows.filter(|row| is_wanted(row)).map(score).collect()
}

/// The rows of others' histories of this `model`. `None`, and the test is skipped, if they are not here.
pub(crate) fn published(model: &str) -> Option<Vec<(Vec<String>, Summary)>> {
    let Some(folder) = external("models") else {
        let message = format!(
            "SKIPPED: published {model}s: set DISORDER_TEST_HISTORIES to the folder of known histories"
        );
        assert!(std::env::var("DISORDER_REQUIRE_ALL_TESTS").as_deref() != Ok("1"), "{message}");
        // Unlike `eprintln!`, this is not captured.
        std::io::stderr().write_all(format!("{message}\n").as_bytes()).unwrap();
        return None;
    };
    Some(rows(&folder, |row| row[1] == model))
}
