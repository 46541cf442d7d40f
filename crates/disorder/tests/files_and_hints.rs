//! `disorder check` on histories that people record themselves, and its hints about them.

use crate::support::{Finished, Sandbox};
use serde_json::{Value, json};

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
        "missing-key-after-write.edn",
        "tie-same-process.jsonl",
    ];
    for name in names {
        assert_eq!(summary(&case(name))["i"], json!({ "lower": 1, "upper": 1 }), "{name}");
    }
}

#[test]
fn a_file_with_its_own_habits_gets_the_score_of_a_clean_one() {
    let names = [
        "key-in-k.jsonl",
        "time-in-t_ns.jsonl",
        "na-in-error.csv",
        "client-for-process.jsonl",
        "wrapped.json",
        "duration.csv",
        "short-offset.csv",
        "map-values.jsonl",
    ];
    for name in names {
        let found = check(&case(name), &["--json", "--max-i=0"]).exits(1).json();
        assert_eq!((&found["i"]["upper"], &found["delta_ns"]), (&json!(1), &json!(20_000_000)), "{name}");
    }
    for name in ["result-beside-null.jsonl", "late-end-for-timeout.json"] {
        assert_eq!(summary(&case(name))["linearizable"], true, "{name}");
    }
}

#[test]
fn a_file_that_could_be_misread_is_refused_with_the_flag_that_reads_it() {
    for (name, field, i) in
        [("key-in-unknown-field.jsonl", "key=obj", 0), ("go-zero-ok.json", "swapped=Ok", 1)]
    {
        check(&case(name), &[]).exits(2).complains(&format!("--field {field}"));
        assert_eq!(check(&case(name), &["--json", "--field", field]).json()["i"]["upper"], i);
    }
    check(&case("zone-on-some.csv"), &[]).exits(2).complains("some times have a zone and some have none");
    check(&case("etcd-operations.json"), &[]).exits(2).complains("etcd's robustness tests");
    check("", &["--field", "kee=obj"]).exits(2).complains("OURS=THEIRS");
}

#[test]
fn an_anomaly_leaves_the_rest_of_its_key_a_lower_bound() {
    let rows = ["set,1", "set,2", "set,3", "set,4", "set,5", "get,1", "get,99"];
    let table = |rows: &[&str]| {
        let rows = rows.iter().zip(0..).map(|(row, n)| format!("{row},{},{}\n", 2 * n, 2 * n + 1));
        format!("op,value,start,end\n{}", String::from_iter(rows))
    };
    let (with, without) = (summary(&table(&rows)), summary(&table(&rows[..6])));
    assert_eq!(without["i"], json!({ "lower": 2, "upper": 2 }));
    assert_eq!((&with["anomaly_count"], &with["i"]), (&json!(1), &json!({ "lower": 2, "upper": null })));
    assert_eq!(summary(&case("anomaly-hides-i.jsonl"))["keys"][0]["i"]["lower"], 1);
}

#[test]
fn a_failed_delete_is_suspected_only_if_it_may_have_been_sent() {
    let example = |error: &str| {
        let table =
            format!("op,value,start,end,status,error\nset,1,0,1,,\ndel,,2,3,fail,{error}\nget,,4,5,,\n");
        summary(&table)["example"]["description"].to_string()
    };
    assert!(example("timeout").contains("would explain this"));
    for error in ["partitioned from the node", "timeout while connecting"] {
        assert!(!example(error).contains("would explain this"), "{error}");
    }
}

#[test]
fn json_lists_every_one_of_very_many_keys_in_order() {
    let rows = (0..10_050)
        .map(|key| format!("set,{key},1,0,1\nget,{key},{},2,3\n", if key == 77 { "" } else { "1" }));
    let found = summary(&format!("op,key,value,start,end\n{}", String::from_iter(rows)));
    let keys = found["keys"].as_array().unwrap();
    assert!(
        keys.len() == 10_050
            && keys.iter().zip(0..).all(|(row, key)| row["key"] == key && row["linearizable"] == (key != 77))
    );
    assert!(found["other_keys"].is_null() && found["i"]["upper"] == 1);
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
