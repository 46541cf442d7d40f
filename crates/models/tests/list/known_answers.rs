//! Histories whose answers were found by other means. `tests/histories/` has some, and `DISORDER_TEST_HISTORIES` more.

use std::io::Write;
use std::path::{Path, PathBuf};

use disorder_analysis::{Options, Summary};
use serde_json::Value;

use super::{Script, levels, summary_of};

fn own() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/histories")
}

fn external(folder: &str) -> Option<PathBuf> {
    Some(PathBuf::from(std::env::var_os("DISORDER_TEST_HISTORIES")?).join(folder))
}

/// Each row of the folder's table that `is_wanted`, with the summary of the history in its first cell.
fn rows(folder: &Path, is_wanted: fn(&[String]) -> bool) -> Vec<(Vec<String>, Summary)> {
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().skip(1).map(|row| Vec::from_iter(row.split('\t').map(str::to_owned)));
    let score = |row: Vec<String>| {
        let history =
            disorder_history::read_path(&folder.join(&row[0]), &disorder_models::read_options()).unwrap();
        (row, summary_of(&history, &Options::default()))
    };
    rows.filter(|row| is_wanted(row)).map(score).collect()
}

fn exact_i(summary: &Summary) -> String {
    summary.i.map_or("none".into(), |i| i.to_string())
}

#[test]
fn small_histories_have_the_levels_and_the_i_of_brute_force() {
    let mut text = String::new();
    let file = std::fs::File::open(own().join("small.jsonl.gz")).unwrap();
    std::io::Read::read_to_string(&mut flate2::read::GzDecoder::new(file), &mut text).unwrap();
    for line in text.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let script = case["transactions"].as_array().unwrap().iter().fold(Script::default(), |script, it| {
            let time = [&it["start"], &it["finish"]].map(|time| time.as_u64().unwrap());
            script.add("txn", it["steps"].clone(), it["outcome"].as_str().unwrap(), time, "n1")
        });
        let summary = script.summary();
        let expected =
            ["read_committed", "snapshot_isolation", "serializable"].map(|level| case[level] == true);
        assert_eq!(levels(&summary)[..3], expected, "{line}");
        assert_eq!(summary.i.map(|i| i.exact().unwrap()), case["i"].as_u64(), "{line}");
    }
    assert_eq!(text.lines().count(), 360);
}

#[test]
fn recordings_of_redis_have_their_levels_and_an_exact_i() {
    let rows = rows(&external("transactions").unwrap_or_else(own), |_| true);
    assert!(rows.len() >= 3);
    for (row, summary) in rows {
        assert_eq!(levels(&summary).map(|holds| holds.to_string())[..3], row[1..4], "{row:?}");
        assert_eq!([exact_i(&summary), exact_i(&summary)], row[4..], "{row:?}");
    }
}

#[test]
fn published_histories_have_their_verdicts_and_an_exact_i() {
    let Some(folder) = external("models") else {
        let message =
            "SKIPPED: published lists: set DISORDER_TEST_HISTORIES to the folder of known histories";
        assert!(std::env::var("DISORDER_REQUIRE_ALL_TESTS").as_deref() != Ok("1"), "{message}");
        // Unlike `eprintln!`, this is not captured.
        return writeln!(std::io::stderr(), "{message}").unwrap();
    };
    let rows = rows(&folder, |row| row[1] == "list");
    assert_eq!(rows.len(), 8);
    for (row, summary) in rows {
        let [.., serializable, strict] = levels(&summary).map(|holds| holds.to_string());
        assert_eq!([strict, serializable, exact_i(&summary)], row[2..], "{row:?}");
    }
}
