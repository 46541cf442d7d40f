//! From the keys' scores to the history's, and the example that shows them.

use disorder_analysis::{Bounds, Clock};
use serde_json::{Value, json};

use crate::script::{Script, script};

fn example(script: Script) -> (String, Vec<String>) {
    let example = script.summary().example.unwrap();
    let operations =
        example.operations.iter().map(|operation| format!("{} {}", operation.f, operation.value));
    (example.description.clone(), operations.collect())
}

#[test]
fn the_worst_key_sets_the_scores_and_i_sum_adds_up() {
    let two_behind =
        script().key("a").stale().key("b").write(1, 0, 1).write(2, 2, 3).read(Value::Null, 30, 31);
    let summary = two_behind.key("c").write(1, 0, 1).read(1, 2, 3).read(1, 4, 5).summary();
    assert_eq!([summary.i, summary.i_sum, summary.k], [2, 3, 3].map(|score| Some(Bounds::exactly(score))));
    assert_eq!((summary.delta_ns, summary.stale_read_share), (Some(29_000_000), Some(0.5)));
    assert_eq!(summary.example.unwrap().key.to_string(), "b");
}

#[test]
fn a_key_with_an_anomaly_has_only_a_lower_bound_on_i_and_the_others_have_all_scores() {
    let anomalous = script().key("a").read(1, 0, 10).write(1, 20, 30).key("b");
    let summary = anomalous.clone().stale().summary();
    let at_least_1 = Some(Bounds { lower: 1, upper: None });
    assert_eq!((summary.keys[0].i, summary.keys[0].anomalies[0].kind.as_str()), (at_least_1, "future_read"));
    assert_eq!((summary.keys[1].i, summary.i), (Some(Bounds::exactly(1)), at_least_1));

    let summary = anomalous.write(1, 0, 10).summary();
    assert_eq!(summary.keys[1].i, Some(Bounds::exactly(0)));
    assert_eq!((summary.linearizable, summary.i, summary.delta_ns), (Some(false), at_least_1, None));
}

#[test]
fn every_anomaly_is_counted_though_only_the_first_are_quoted() {
    let summary = (0..50).fold(script(), |script, value| script.read(value, 0, 1)).summary();
    assert_eq!((summary.anomaly_count, summary.keys[0].anomalies.len()), (50, 20));
}

#[test]
fn repeated_values_get_i_delta_and_gamma() {
    let summary = script().stale().write(2, 60, 70).summary();
    assert_eq!((summary.i, summary.k, summary.stale_reads), (Some(Bounds::exactly(1)), None, None));
    assert_eq!([summary.delta_ns, summary.gamma_ns], [Some(10_000_000); 2]);
    assert!(summary.notes[0].contains("can only understate"));
    assert!(
        summary.example.unwrap().description.starts_with("A read returned 1, though the newer write of 2")
    );

    let summary = script().stale().write(1, 35, 70).summary();
    assert_eq!((summary.linearizable, summary.i), (Some(true), Some(Bounds::exactly(0))));
}

#[test]
fn without_a_clock_there_are_no_durations() {
    let summary = script().stale().without_times().summary();
    assert_eq!((summary.clock, summary.i), (Clock::EventOrder, Some(Bounds::exactly(1))));
    assert_eq!([summary.delta_ns, summary.gamma_ns, summary.keys[0].delta_ns], [None; 3]);
    assert!(summary.notes[0].contains("without Δ and Γ"));
}

#[test]
fn a_read_that_confirms_the_newer_value_is_part_of_the_example() {
    let (description, operations) =
        example(script().write(1, 0, 10).write(2, 20, 99).read(2, 21, 30).read(1, 40, 50));
    assert_eq!(
        description,
        "A read returned 1, though a read of the newer value 2 had finished 10 ms before it began."
    );
    assert_eq!(operations, ["write 1", "write 2", "read 2", "read 1"]);
}

#[test]
fn readers_that_disagree_on_concurrent_writes_are_both_in_the_example() {
    let (description, operations) =
        example(script().write(1, 0, 10).write(2, 5, 15).read(1, 20, 30).read(2, 40, 50));
    assert!(description.starts_with("The writes of 1 and 2 overlapped"), "{description}");
    assert_eq!(operations, ["write 1", "write 2", "read 1", "read 2"]);
}

#[test]
fn a_loss_is_the_example_when_nothing_else_is_wrong() {
    let (description, operations) =
        example(script().write(1, 0, 10).write(2, 20, 30).write(3, 40, 50).holds("n1", 1));
    assert!(description.contains("held 1, so 2 acknowledged writes are lost"), "{description}");
    assert_eq!(operations, ["write 1", "write 3", "final_read 1"]);
}

#[test]
fn errors_are_counted_commonest_first() {
    let failing = |script: Script, error| script.read(Value::Null, 0, 1).ends("fail").with("error", error);
    let history = ["refused", "timeout", "timeout"].into_iter().fold(script().write(1, 0, 1), failing);
    let summary = serde_json::to_value(history.summary()).unwrap();
    assert_eq!(
        summary["errors"],
        json!([{ "error": "timeout", "count": 2 }, { "error": "refused", "count": 1 }])
    );
    assert_eq!(summary["availability"], 0.25);
}

#[test]
fn i_joint_counts_the_operations_of_other_keys() {
    let joint = |history: &crate::script::Script| {
        let summary = history.analysis(&disorder_analysis::Options::default().joint(true)).summary().clone();
        [summary.i, summary.i_joint].map(|score| score.and_then(|score| score.exact()))
    };
    let writes = script().key("y").write(1, 20, 30).key("x").write(1, 0, 10);
    assert_eq!(joint(&writes.clone().read(serde_json::Value::Null, 40, 50)), [Some(1), Some(2)]);
    assert_eq!(joint(&writes.clone().read(1, 40, 50)), [Some(0), Some(0)]);
    assert_eq!(joint(&writes.clone().read(9, 40, 50)), [None, None]);
    assert_eq!(joint(&writes.clone().holds("n1", serde_json::Value::Null)), [Some(1), Some(1)]);
    assert_eq!(writes.summary().i_joint, None);
}
