//! `disorder check` on histories that people record themselves, and its hints about them.

mod support;

use serde_json::{Value, json};
use support::{Finished, Sandbox};

fn case(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn check(history: &str, flags: &[&str]) -> Finished {
    let sandbox = Sandbox::new();
    sandbox.write("h", history);
    sandbox.disorder(&[&["check", "h"], flags].concat())
}

fn summary(history: &str) -> Value {
    check(history, &["--json"]).json()
}

fn notes(history: &str) -> String {
    summary(history)["notes"].as_array().unwrap().iter().map(|note| note.as_str().unwrap()).collect()
}

#[test]
fn a_stale_read_shows_in_every_shape_of_file() {
    let names = [
        "operations.csv",
        "porcupine-operations.json",
        "etcd-operations.json",
        "missing-key-after-write.edn",
        "tie-same-process.jsonl",
    ];
    for name in names {
        assert_eq!(summary(&case(name))["i"], json!({ "lower": 1, "upper": 1 }), "{name}");
    }
}

#[test]
fn a_tie_between_two_processes_is_no_violation() {
    let history =
        case("tie-same-process.jsonl").replace(r#""read", "process": 0"#, r#""read", "process": 1"#);
    assert_eq!(summary(&history)["linearizable"], true);
}

#[test]
fn deletes_flat_triples_and_vectors_are_read() {
    for name in ["delete.edn", "flat-cas-triple.edn", "vector-events.edn"] {
        assert_eq!(summary(&case(name))["linearizable"], true, "{name}");
    }
    let undeleted = case("delete.edn")
        .replace(":ok, :process 1, :f :read, :value nil", ":ok, :process 1, :f :read, :value 1");
    assert_eq!(summary(&undeleted)["linearizable"], false);
}

#[test]
fn an_unknown_shape_is_refused_with_the_fields_found_and_needed() {
    check(&case("chaos-actions.jsonl"), &[]).exits(2).complains("line 1: ").complains(
        "Fields found: action, proc, data.Op, data.Value. Fields needed: op, value, start and end",
    );
}

#[test]
fn milliseconds_since_1970_are_recognised() {
    let history = case("milliseconds.jsonl");
    assert_eq!(summary(&history)["delta_ns"], 29_000_000);
    assert!(notes(&history).contains("milliseconds since 1970"));
    check(&history, &["--max-delta=10ms"]).exits(1);
    check(&history, &["--max-delta=30ms"]).exits(0);
}

#[test]
fn a_brief_history_meets_a_limit_of_time_only_in_a_stated_unit() {
    let history = case("operations.csv");
    assert!(notes(&history).contains("implausibly brief"));
    for limit in ["--max-delta=5ms", "--max-gamma=5ms", "--max-p99=5ms"] {
        check(&history, &[limit]).exits(3).prints("--time-unit");
        check(&history, &[limit, "--time-unit=ms"]).exits(1);
        check(&history, &[limit, "--time-unit=ns"]).exits(0);
    }
    check(&history.replace("get,a,x", "get,a,y"), &["--max-delta=5ms"]).exits(0);
}

#[test]
fn a_small_step_back_costs_only_the_limits_within_it() {
    let history = case("time-backwards.edn");
    assert_eq!(summary(&history)["delta_ns"], 50_000_000);
    check(&history, &["--max-delta=49ms"]).exits(1);
    check(&history, &["--max-delta=50000500ns"]).exits(3);
    check(&history, &["--max-delta=51ms"]).exits(0);
}

#[test]
fn another_initial_value_is_suggested() {
    let history = case("initial-zero-unique.edn");
    assert!(notes(&history).contains("--initial 0: the history is then linearizable"));
    check(&history, &["--initial=0", "--max-i=0"]).exits(0);

    let repeated = history.replace(":value 3", ":value 0");
    assert!(notes(&repeated).contains("--initial 0: the history is then linearizable"));
    let also_stale = history.replace(":read, :value 3", ":read, :value 0");
    assert!(notes(&also_stale).contains("--initial 0."));
    let empty = history.replace(":value 0", ":value \"\"");
    assert!(notes(&empty).contains("--initial '\"\"': the history is then"));
    check(&empty, &["--initial=\"\"", "--max-i=0"]).exits(0);
}

#[test]
fn a_value_that_appears_later_or_from_the_future_is_not_taken_for_the_initial_one() {
    let history = case("initial-zero-unique.edn");
    let later = history.replace(":value 0", ":value nil").replace(":read, :value 3", ":read, :value 0");
    for history in [later, history.replace(":value 0", ":value 3")] {
        assert_eq!(summary(&history)["linearizable"], false);
        assert!(!notes(&history).contains("--initial"));
    }
}

#[test]
fn a_timeout_recorded_as_fail_is_pointed_out_and_a_rejection_is_not() {
    let history = case("timeout-recorded-as-fail.edn");
    let hint = notes(&history);
    assert!(
        hint.contains("line 3 is recorded as `fail` (timeout)") && hint.contains("is linearizable"),
        "{hint}"
    );
    assert!(!notes(&history.replace(":timeout", ":read-only")).contains("`info`"));
    assert!(!notes(&history.replace(":read, :value 12", ":read, :value 13")).contains("`info`"));
}

#[test]
fn where_knossos_would_disagree_is_said() {
    assert!(notes(&case("missing-key-after-write.edn")).contains("Knossos ignores"));
    assert!(notes(&case("string-read-of-integer.edn")).contains("8 came back as \"8\""));

    let history = case("knossos-nil-wildcard.edn");
    assert!(notes(&history).contains("lets a read of nil match any value"));
    assert!(!notes(&history.replace(":read, :value 6", ":read, :value 7")).contains("Knossos"));
}
