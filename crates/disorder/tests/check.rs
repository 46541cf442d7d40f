//! `disorder check`, as a user runs it.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

use crate::recorded::{lagging, operation, sandbox_with};
use crate::support::{Finished, Sandbox};
use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

fn sandbox() -> Sandbox {
    sandbox_with(&[
        ("clean.jsonl", &lagging("k", 0, 0)),
        ("stale.jsonl", &lagging("k", 1, 0)),
        ("anomaly.jsonl", &operation(0, "read", "k", 7, [0, 1])),
        ("failed.jsonl", &lagging("k", 0, 0).replace("\"ok\"", "\"fail\"")),
        ("broken.jsonl", &lagging("k", 1, 0).replacen("\"ok\"", "\"maybe\"", 1)),
    ])
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn objects(stdout: &str) -> Vec<Value> {
    stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn exactly(score: u64) -> Value {
    json!({ "lower": score, "upper": score })
}

#[test]
fn exit_codes() {
    let sandbox = sandbox();
    let cases = [
        ("check clean.jsonl --max-i 0", 0),
        ("check stale.jsonl", 0),
        ("check stale.jsonl --max-i 1", 0),
        ("check stale.jsonl --max-i 0", 1),
        ("check anomaly.jsonl", 1),
        ("check failed.jsonl", 0),
        ("check failed.jsonl --max-i 0", 2),
        ("check broken.jsonl", 2),
        ("check missing.jsonl", 2),
        ("check clean.jsonl --budget soon", 2),
        ("check clean.jsonl --max-stale-reads 5", 2),
        ("check - -", 2),
        ("check clean.jsonl --max-lost-writes 0", 3),
        ("check clean.jsonl stale.jsonl --max-lost-writes 0", 3),
        ("check stale.jsonl clean.jsonl --max-lost-writes 0 --max-i 0", 1),
        ("check broken.jsonl anomaly.jsonl", 2),
    ];
    for (line, code) in cases {
        let output = sandbox.disorder(&words(line));
        assert_eq!(output.code, Some(code), "{line}: {}{}", output.stdout, output.stderr);
    }
}

#[test]
fn each_flag_sets_its_own_limit() {
    let sandbox = sandbox();
    let flags = [
        "i 0",
        "i-sum 0",
        "k 1",
        "delta 5ms",
        "gamma 500us",
        "stale-reads 5%",
        "lost-writes 0",
        "diverged-keys 0",
    ];
    for flag in flags {
        let output = sandbox.disorder(&words(&format!("check stale.jsonl --json --max-{flag}")));
        let limits = &output.json()["limits"];
        assert_eq!(limits[0]["name"], format!("max_{}", words(flag)[0].replace('-', "_")));
        assert!(limits[0]["status"] != "met" && limits[1].is_null(), "{limits}");
    }
}

#[test]
fn json_has_the_fields_that_scripts_depend_on() {
    let sandbox = sandbox();
    let summary = &sandbox.disorder(&words("check stale.jsonl --json")).json();
    let expected = json!({ "format": 2, "operations": 3, "linearizable": false, "i": exactly(1) });
    let key = json!({
        "key": "k", "linearizable": false, "i": exactly(1), "i_sum": exactly(1), "k": exactly(2),
        "delta_ns": 897_000_000, "gamma_ns": 1_000_000, "anomalies": [],
    });
    for (found, expected) in [(summary, expected), (&summary["keys"][0], key)] {
        for (field, value) in expected.as_object().unwrap() {
            assert_eq!(&found[field], value, "{field}");
        }
    }
    assert_eq!(summary["keys"][0].get("order"), None);

    let key = &sandbox.disorder(&words("check anomaly.jsonl --json")).json()["keys"][0];
    assert_eq!((key.get("k"), &key["anomalies"][0]["kind"]), (Some(&Value::Null), &json!("unwritten_value")));
    assert_eq!(key["i"], json!({ "lower": 1, "upper": null }));
}

#[test]
fn both_solvers_give_the_one_best_order() {
    let writes = operation(0, "write", "k", "a", [0, 9]) + &operation(1, "write", "k", "b", [1, 2]);
    let history = writes + &operation(1, "read", "k", "a", [10, 11]) + &lagging("other", 3, 100);
    let sandbox = sandbox_with(&[("history.jsonl", &history)]);
    for solver in ["full", "paper"] {
        let output = sandbox.disorder(&["check", "history.jsonl", "--json", "--orders", "--solver", solver]);
        let summary = &output.json();
        assert_eq!(
            (&summary["keys"][0]["order"], &summary["i"]),
            (&json!(["b", "a"]), &exactly(2)),
            "{solver}"
        );
    }
}

#[test]
fn standard_input_may_be_compressed() {
    let sandbox = sandbox();
    let mut compressed = GzEncoder::new(Vec::new(), Compression::fast());
    compressed.write_all(sandbox.read("stale.jsonl").as_bytes()).unwrap();
    sandbox.write("piped", compressed.finish().unwrap());
    let input = File::open(sandbox.path("piped")).unwrap();
    let piped = Finished::from(sandbox.command(&words("check -")).stdin(input).output().unwrap());
    assert!(piped.stdout.starts_with("Not linearizable: reads were up to 897 ms and 1 version behind."));
    assert_eq!(piped.stdout, sandbox.disorder(&words("check stale.jsonl")).stdout);
    assert!(!piped.stdout.contains('\u{1b}') && piped.stderr.is_empty(), "{}", piped.stderr);
}

#[test]
fn the_initial_value_and_the_format_can_be_given() {
    let sandbox = sandbox_with(&[("history", &operation(0, "read", "k", -1, [0, 1]))]);
    let lines = ["check history", "check history --initial -1", "check history --initial -1 --format txt"];
    assert_eq!(lines.map(|line| sandbox.disorder(&words(line)).code), [1, 0, 2].map(Some));
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let sandbox = sandbox();
    // The large file is checked on another path than the small ones, and must keep its place.
    let large: String = (0..600).map(|n| lagging(&format!("k{n}"), 0, n * 1000)).collect();
    sandbox.write("large.jsonl", large + &"\n".repeat(200_000));
    let line = "check stale.jsonl large.jsonl broken.jsonl clean.jsonl";

    let output = sandbox.disorder(&words(line)).exits(2).complains("broken.jsonl: line 2:");
    assert!(output.stdout.starts_with("stale.jsonl: Not linearizable"), "{}", output.stdout);
    assert!(
        output.stdout.ends_with("4 histories: 2 linearizable, 1 not linearizable, 1 could not be read.\n")
    );

    let summaries = objects(&sandbox.disorder(&words(&format!("{line} --json"))).stdout);
    let field = |name| summaries.iter().map(|summary| summary[name].as_str().unwrap()).collect::<Vec<_>>();
    assert_eq!(field("file"), words(line)[1..]);
    assert_eq!(field("verdict"), ["measured", "measured", "error", "measured"]);
}

#[test]
fn a_closed_pipe_leaves_the_exit_code_alone() {
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    let sandbox = sandbox();
    let output = sandbox.command(&words("check stale.jsonl --max-i 0")).stdout(writer).output().unwrap();
    assert_eq!(Finished::from(output).exits(1).stderr, "");
}

#[test]
fn a_report_never_replaces_a_history() {
    let sandbox = sandbox();
    let before = sandbox.read("clean.jsonl");
    sandbox
        .disorder(&words("check --report clean.jsonl stale.jsonl"))
        .exits(2)
        .complains("would write over clean.jsonl");
    assert_eq!(sandbox.read("clean.jsonl"), before);
}

/// Checks the files whose names start with `prefix`. No score may contradict `expected.tsv`.
/// Returns the number of keys, and on how many of them i, I_sum and k are exact.
fn compare_with_known(folder: &Path, prefix: &str, budget: &str) -> (usize, [usize; 3]) {
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().filter(|row| row.starts_with(prefix));
    let (mut summaries, mut keys, mut exact) = (HashMap::new(), 0, [0; 3]);
    for row in rows {
        let cells: Vec<_> = row.split('\t').collect();
        let known: Vec<u64> = cells[2..].iter().map(|cell| cell.parse().unwrap()).collect();
        let summary = summaries.entry(cells[0]).or_insert_with(|| {
            let output = Sandbox::new().disorder(&[
                "check",
                "--json",
                budget,
                folder.join(cells[0]).to_str().unwrap(),
            ]);
            output.exits(0).json()
        });
        let name = serde_json::from_str(cells[1]).unwrap_or(json!(cells[1]));
        let key = summary["keys"].as_array().unwrap().iter().find(|key| key["key"] == name).unwrap();
        for (index, score) in ["i", "i_sum", "k"].into_iter().enumerate() {
            let [lower, upper] = ["lower", "upper"].map(|end| key[score][end].as_u64().unwrap());
            assert!(
                lower <= known[2 + 2 * index] && known[1 + 2 * index] <= upper,
                "{score} in {row}: {key}"
            );
            exact[index] += usize::from(lower == upper);
        }
        assert_eq!(
            [&key["operations"], &key["gamma_ns"], &key["delta_ns"]],
            [known[0], known[7], known[8]],
            "{row}"
        );
        keys += 1;
    }
    (keys, exact)
}

#[test]
fn small_histories_are_exact_and_right() {
    assert_eq!(
        compare_with_known(crate::support::known_histories(), "small", "--budget=10s"),
        (400, [400; 3])
    );
}

#[test]
fn recordings_of_redis_agree_with_their_known_scores() {
    assert_eq!(
        compare_with_known(crate::support::known_histories(), "redis-", "--budget=300s"),
        (30, [30; 3])
    );
    if let Some(folder) = std::env::var_os("DISORDER_TEST_HISTORIES") {
        let all = fs::canonicalize(folder).unwrap().join("unique");
        let (keys, [i, i_sum, k]) = compare_with_known(&all, "redis-", "--budget=10s");
        assert!(
            keys == 82 && i >= 80 && i_sum >= 78 && k >= 78,
            "exact of {keys}: i {i}, I_sum {i_sum}, k {k}"
        );
    }
}

#[test]
fn a_history_stored_by_the_first_release_still_opens_whole() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/history-format-1.jsonl");
    let summary = Sandbox::new().disorder(&["check", stored, "--json"]).exits(0).json();
    let figures =
        ["/outcomes/ok", "/outcomes/fail", "/outcomes/info", "/i/upper", "/delta_ns", "/keys/1/copies"];
    let figures = figures.map(|pointer| summary.pointer(pointer).unwrap().as_u64().unwrap());
    assert_eq!(figures, [56, 4, 2, 3, 426_281_928, 3]);
    assert_eq!(summary["faults"][1]["description"], "pause n1");
}

#[test]
fn a_run_stored_by_the_first_release_keeps_its_verdict() {
    let run = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/run-format-1");
    for path in [run, &format!("{run}/history.jsonl")] {
        let summary = Sandbox::new().disorder(&["check", path, "--max-i=0", "--json"]).exits(3).json();
        assert!(summary["limits"][0]["message"].as_str().unwrap().contains("no client's own"), "{summary}");
        assert_eq!((&summary["name"], &summary["seed"]), (&"redis-primary".into(), &1.into()));
    }
}
