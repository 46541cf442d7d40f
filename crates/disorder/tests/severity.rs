//! `disorder check` on histories with repeated values or compare-and-set.

use std::{fs, path::Path};

use crate::support::{Finished, Sandbox, public_histories};
use serde_json::{Value, json};

/// Long enough that a busy machine leaves no gap.
const BUDGET: &str = "--budget=300s";

fn check_case(name: &str, arguments: &[&str]) -> Finished {
    let path = format!("{}/tests/data/cases/{name}", env!("CARGO_MANIFEST_DIR"));
    Sandbox::new().disorder(&[&["check", &path], arguments].concat())
}

fn summary(path: &Path) -> Value {
    let output = Sandbox::new().disorder(&["check", "--json", BUDGET, path.to_str().unwrap()]);
    serde_json::from_str(&output.stdout).unwrap()
}

fn rows(path: &Path) -> Vec<Vec<String>> {
    let text = fs::read_to_string(path).unwrap();
    text.lines().skip(1).map(|row| row.split('\t').map(str::to_owned).collect()).collect()
}

#[test]
fn impossible_reads_and_lost_updates_fail() {
    for (name, kind) in
        [("unwritten-value-with-cas.jsonl", "unwritten_value"), ("lost-update.jsonl", "lost_update")]
    {
        check_case(name, &["--json"]).exits(1).prints(&format!(r#""kind":"{kind}""#));
    }
}

#[test]
fn a_stale_read_behind_a_compare_and_set_has_i_delta_and_gamma() {
    check_case("stale-read-with-cas.edn", &[BUDGET]).exits(0).prints("i = 2").prints("Δ = 3 ms, Γ = 3 ms");
    check_case("stale-read-with-cas.edn", &[BUDGET, "--max-i=2"]).exits(0);
    check_case("stale-read-with-cas.edn", &[BUDGET, "--max-i=1"]).exits(1);
}

#[test]
fn the_example_holds_the_read_that_pins_a_slow_write() {
    let output = check_case("example-hides-cause.edn", &[BUDGET, "--json"]);
    let summary: Value = serde_json::from_str(&output.stdout).unwrap();
    let operations = summary["example"]["operations"].as_array().unwrap();
    let shown: Vec<_> =
        operations.iter().map(|operation| json!([operation["f"], operation["value"]])).collect();
    assert_eq!(json!(shown), json!([["write", 1], ["read", 1], ["write", 2], ["read", 1]]));
}

#[test]
fn an_undecided_key_says_which_limit_ran_out_and_what_to_try() {
    check_case("undecided-1200-ops.edn.gz", &["--budget=1ms"])
        .prints("Undecided: the search ran out of time.")
        .prints("try a longer --budget");
}

#[test]
fn every_etcd_log_has_an_exact_i() {
    let Some(folder) = public_histories() else { return };
    let known = rows(&folder.join("measures/etcd-i.tsv"));
    let logs = fs::read_dir(folder.join("public/porcupine")).unwrap().map(|entry| entry.unwrap().path());
    let logs: Vec<_> =
        logs.filter(|path| path.extension().is_some_and(|extension| extension == "log")).collect();
    assert_eq!((logs.len(), known.len()), (102, 51));
    for log in logs {
        let i = &summary(&log)["i"];
        assert!(i["lower"].is_u64() && i["lower"] == i["upper"], "{log:?}: {i}");
        assert!(
            known.iter().all(|row| !log.ends_with(&row[0]) || row[1].parse().ok() == i["lower"].as_u64()),
            "{log:?}"
        );
    }
}

#[test]
fn every_key_of_six_jepsen_runs_has_an_exact_i_or_an_anomaly() {
    let Some(folder) = public_histories().map(|folder| folder.join("measures/jepsen-cas")) else { return };
    let (known, mut exact, mut anomalous) = (rows(&folder.join("expected.tsv")), 0, Vec::new());
    for rows in known.chunk_by(|a, b| a[0] == b[0]) {
        for key in summary(&folder.join(&rows[0][0]))["keys"].as_array().unwrap() {
            let row = rows.iter().find(|row| row[1].parse().ok() == key["key"].as_u64());
            assert_eq!(key["linearizable"], row.is_none(), "{key}");
            let Some(row) = row else { continue };
            if let Some(kind) = key["anomalies"][0]["kind"].as_str() {
                anomalous.push(format!("{} {} {kind}", row[0], row[1]));
                continue;
            }
            let range = row[2].parse().unwrap()..=row[3].parse().unwrap_or(u64::MAX);
            assert!(range.contains(&key["i"]["lower"].as_u64().unwrap()), "{key}");
            assert_eq!(key["i"]["lower"], key["i"]["upper"], "{key}");
            exact += 1;
        }
    }
    assert_eq!(exact, 14);
    // Each of these keys begins with a read of a value that no write had yet tried to store.
    let kinds = ["1 future_read", "2 future_read", "7 future_read", "8 aborted_read", "9 future_read"];
    assert_eq!(anomalous, kinds.map(|kind| format!("etcd-keys.edn.gz {kind}")));
}

#[test]
fn guarantees_match_the_known_answers() {
    let folder = crate::support::known_histories();
    let table = std::fs::read_to_string(folder.join("guarantees.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split('\t').collect()).collect();
    for row in &rows[1..] {
        let file = folder.join(row[0]);
        let summary =
            crate::support::Sandbox::new().disorder(&["check", file.to_str().unwrap(), "--json"]).json();
        for (name, count) in rows[0].iter().zip(row).skip(3) {
            assert_eq!(summary["guarantees"][name].to_string(), *count, "{} {name}", row[0]);
        }
    }
    assert_eq!(rows.len(), 5);
}
