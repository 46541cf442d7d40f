//! Keys with repeated values or compare-and-set: their scores, anomalies and examples.

use std::time::Duration;

use disorder_analysis::{Bounds, Limits, Options, RanOutOf, Summary, Verdict};
use serde_json::{Value, json};

use crate::script::{Script, script};

fn cas(script: Script, from: u64, to: u64, start: u64) -> Script {
    script.operation("cas", json!([from, to]), start, start + 10)
}

fn shown(summary: &Summary) -> Vec<String> {
    let operations = summary.example.iter().flat_map(|example| &example.operations);
    operations.map(|operation| format!("{} {} {}", operation.f, operation.value, operation.outcome)).collect()
}

fn description(summary: &Summary) -> &str {
    &summary.example.as_ref().unwrap().description
}

#[test]
fn limits_on_i_delta_and_gamma_are_decided() {
    let history = cas(script().write(1, 0, 10), 1, 2, 20).read(1, 40, 50);
    for (name, exceeded, met) in [
        ("max_i", json!(0), json!(1)),
        ("max_delta", json!("9ms"), json!("10ms")),
        ("max_gamma", json!("9ms"), json!("10ms")),
    ] {
        let verdicts = [exceeded, met].map(|limit| history.against(json!({ name: limit })).verdict);
        assert_eq!(verdicts, [Verdict::Fail, Verdict::Pass], "{name}");
    }
}

#[test]
fn the_worst_key_of_either_kind_sets_the_scores() {
    let repeated = script().write(1, 0, 1).write(1, 2, 3).read(Value::Null, 101, 102);
    let summary = repeated.key("b").stale().summary();
    assert_eq!((summary.i, summary.delta_ns), (Some(Bounds::exactly(2)), Some(100_000_000)));
    assert_eq!(summary.k, Some(Bounds { lower: 2, upper: None }));
    assert_eq!(summary.notes.iter().filter(|note| note.contains("can only understate")).count(), 1);
}

#[test]
fn a_late_compare_and_set_exceeds_every_limit_on_delta() {
    let history = cas(script().write(1, 0, 10).write(2, 20, 30), 1, 3, 40);
    let summary = history.against(json!({ "max_delta": "1h" }));
    assert_eq!((summary.verdict, summary.delta_is_infinite, summary.delta_ns), (Verdict::Fail, true, None));
    assert_eq!(history.against(json!({ "max_gamma": "10ms" })).verdict, Verdict::Pass);
}

#[test]
fn a_time_that_is_a_range_has_a_field_of_its_own_and_meets_no_limit_inside_it() {
    let range = Some(Bounds { lower: 5_000_000, upper: Some(20_000_000) });
    let mut summary = script().stale().write(2, 60, 70).summary();
    (summary.delta_ns, summary.delta_range_ns) = (None, range);
    let value = disorder_analysis::measures::DELTA.measurement(&summary);
    let verdicts = [4e6, 10e6, 20e6].map(|limit| Verdict::from(value.against(limit)));
    assert_eq!(verdicts, [Verdict::Fail, Verdict::Undecided, Verdict::Pass]);
    assert_eq!(json!(summary)["delta_range_ns"], json!({ "lower": 5_000_000, "upper": 20_000_000 }));
}

#[test]
fn an_undecided_key_says_what_ran_out_and_meets_no_limit() {
    let mut limits = Limits::default();
    limits.set(&disorder_analysis::measures::I, disorder_analysis::Limit::Count(9));
    let options = Options::default().budget(Duration::ZERO).limits(limits);
    let summary = script().write(1, 0, 1).write(1, 2, 3).read(1, 4, 5).analysis(&options).summary().clone();
    assert_eq!((summary.verdict, summary.keys[0].ran_out_of), (Verdict::Undecided, Some(RanOutOf::Time)));
    assert!(summary.notes[0].contains("try a longer --budget"), "{:?}", summary.notes);
}

#[test]
fn a_value_replaced_more_often_than_written_is_a_lost_update() {
    let twice = cas(cas(script().write(1, 0, 10), 1, 2, 20), 1, 3, 40);
    let summary = twice.summary();
    assert_eq!((summary.verdict, summary.lost_updates), (Verdict::Fail, 1));
    assert_eq!(shown(&summary), ["write 1 ok", "cas 2 ok", "cas 3 ok"]);
    assert_eq!(twice.write(1, 31, 32).ends("info").summary().linearizable, Some(true));
}

#[test]
fn a_value_that_only_an_impossible_compare_and_set_stores_leaves_no_legal_order() {
    let history = cas(script(), 4, 2, 0).ends("info").read(2, 20, 30);
    let summary = history.summary();
    assert_eq!(
        (summary.verdict, summary.keys[0].anomalies[0].kind.as_str()),
        (Verdict::Fail, "no_legal_order")
    );
    assert_eq!(shown(&summary), ["cas 2 info", "read 2 ok"]);
    assert_eq!(history.write(4, 0, 5).summary().linearizable, Some(true));
}

#[test]
fn a_failed_write_is_shown_when_it_is_the_likely_cause() {
    let history = script().write(2, 0, 5).write(1, 6, 10).write(2, 20, 30);
    let summary = history.write(1, 32, 35).ends("fail").read(1, 40, 50).summary();
    assert_eq!(shown(&summary), ["write 1 ok", "write 2 ok", "write 1 fail", "read 1 ok"]);
    assert!(description(&summary).contains("The write 1 (line 7) was reported as failed"), "{summary:?}");
}

#[test]
fn an_example_names_what_rules_out_another_write_of_its_value() {
    let history = script().write(1, 0, 1).write(1, 2, 200).write(2, 10, 20).read(1, 30, 40);
    let summary = history.write(3, 50, 60).read(1, 70, 80).summary();
    assert!(
        description(&summary).contains("other writes cannot explain both this and the write 2 (line 5)"),
        "{summary:?}"
    );
}

#[test]
fn a_confirming_read_is_left_out_when_the_write_itself_finished_in_time() {
    let summary = script().write(1, 0, 10).write(2, 20, 35).read(2, 21, 30).read(1, 40, 50).summary();
    assert_eq!(shown(&summary), ["write 1 ok", "write 2 ok", "read 1 ok"]);
    assert!(description(&summary).contains("write of 2 had finished 5 ms before"), "{summary:?}");
}
