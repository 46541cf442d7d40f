//! Summaries on disk.

use std::fs;

use disorder_analysis::{Options, Summary, Verdict};
use serde_json::{Value, json};

use crate::script::script;

fn load(json: impl AsRef<[u8]>) -> Result<Summary, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("summary.json");
    fs::write(&path, json).unwrap();
    Summary::load(&path).map_err(|error| error.to_string())
}

#[test]
fn a_summary_reads_back_as_it_was_written() {
    let history = script().stale().holds("n1", 1).holds("n2", 2).key("\u{7f}\u{9b}é").read("x", 0, 1);
    let history = history.nemesis("start", Value::Null, 5);
    let of_run =
        history.clone().of_run(|run| (run.intent.name, run.intent.seed) = ("nightly".into(), u64::MAX));
    for history in [history, of_run] {
        let analysis = history.analysis(&Options::default().orders(true));
        let mut json = Vec::new();
        analysis.summary().write_json(&mut json).unwrap();
        assert_eq!(&load(json).unwrap(), analysis.summary());
    }
}

#[test]
fn a_field_from_a_later_release_is_ignored() {
    assert_eq!(
        load(json!({ "format": 1, "operations": 4, "novelty": [] }).to_string()).unwrap().operations,
        4
    );
}

#[test]
fn another_format_or_another_file_is_refused() {
    assert!(load(r#"{"format": 3}"#).unwrap_err().contains("format 3 is newer"));
    for other in ["{}", "", r#"{"format": 1, "i": "low"}"#] {
        assert!(load(other).unwrap_err().contains("summary.json: not a summary"), "{other}");
    }
}

#[test]
fn a_damaged_run_is_not_taken_for_a_check() {
    assert!(
        load(r#"{"format": 1, "name": "nightly", "seed": "seven"}"#).unwrap_err().contains("not a summary")
    );
}

#[test]
fn a_summary_of_format_1_is_migrated() {
    let old = json!({
        "format": 1, "verdict": "pass", "reads": 9, "writes": 8, "lost_writes": 3, "name": "old", "key_count": 8,
        "keys": [{ "lost_writes": 1 }, { "lost_writes": 2, "partly_checked": true }],
        "blind_spots": [{ "hides": "stale_reads", "reason": "no replica is read" }],
    });
    let summary = load(old.to_string()).unwrap();
    assert_eq!(
        (summary.verdict, summary.lost_writes, summary.possibly_lost_writes),
        (Verdict::Measured, Some(1), Some(2))
    );
    assert_eq!(summary.trivial.as_deref(), Some("no write of the load took effect"));
    assert!(summary.blind_spots[0].is_total());
}
