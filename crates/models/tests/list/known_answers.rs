//! Histories whose answers were found by other means. `tests/histories/` has some, and `DISORDER_TEST_HISTORIES` more.

use std::path::{Path, PathBuf};

use disorder_analysis::Summary;
use serde_json::Value;

use super::{Script, levels};
use crate::known::{external, published, rows};

fn own() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/histories")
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
    let Some(rows) = published("list") else { return };
    assert_eq!(rows.len(), 8);
    for (row, summary) in rows {
        let [.., serializable, strict] = levels(&summary).map(|holds| holds.to_string());
        assert_eq!([strict, serializable, exact_i(&summary)], row[2..], "{row:?}");
    }
}
