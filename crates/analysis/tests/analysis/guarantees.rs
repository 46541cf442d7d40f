//! Guarantees as counts, examples and limits.

use disorder_analysis::{LimitStatus::*, Summary, Verdict};
use serde_json::json;

use crate::script::{Script, script};

fn counts(summary: &Summary) -> [Option<u64>; 4] {
    let all = &summary.guarantees;
    [all["read_after_write"], all["causal"], all["read_your_writes"], all["monotonic_reads"]]
}

fn requiring(script: &Script, guarantee: &str) -> Summary {
    script.against(json!({ "guarantees": [guarantee] }))
}

#[test]
fn each_guarantee_counts_its_own_misses() {
    let two_writes = script().write(1, 0, 10).write(2, 20, 30).by(1);
    let cases = [
        (two_writes.clone().read(2, 40, 50).by(1), [0, 0, 0, 0]),
        (two_writes.clone().read(1, 40, 50).by(2), [1, 0, 0, 0]),
        (two_writes.clone().read(1, 40, 50).by(1), [1, 1, 1, 0]),
        (script().write(1, 0, 10).write(2, 20, 90).read(2, 30, 40).by(2).read(1, 50, 60).by(2), [0, 1, 0, 1]),
    ];
    for (history, expected) in cases {
        assert_eq!(counts(&history.summary()), expected.map(Some));
    }
}

#[test]
fn a_causal_example_follows_the_chain_through_another_key() {
    let history = script().write(1, 0, 10).by(1).key("flag").write(7, 20, 30).by(1).read(7, 40, 50).by(2);
    let summary = requiring(&history.key("k").read(json!(null), 60, 70).by(2), "causal");
    assert_eq!((summary.verdict, counts(&summary)), (Verdict::Fail, [1, 1, 0, 0].map(Some)));
    let steps = &summary.guarantee_details["causal"].example.as_ref().unwrap().operations;
    let steps: Vec<_> = steps.iter().map(|step| (&*step.f, step.key.is_some())).collect();
    assert_eq!(steps, [("write", false), ("write", true), ("read", true), ("read", false)]);
}

#[test]
fn a_guarantee_that_no_read_could_break_is_undecided() {
    let status = |history: &Script, guarantee| requiring(history, guarantee).limits[0].status;
    let strangers = script().write(1, 0, 10).read(1, 20, 30).read(1, 40, 50);
    let regular = script().write(1, 0, 10).by(1).read(1, 20, 30).by(1).read(1, 40, 50).by(1);
    for guarantee in ["causal", "read_your_writes", "monotonic_reads"] {
        assert_eq!(
            [status(&strangers, guarantee), status(&regular, guarantee)],
            [Undecided, Met],
            "{guarantee}"
        );
    }
    assert_eq!(status(&strangers, "read_after_write"), Met);
}

#[test]
fn repeated_values_leave_a_null_with_the_reason() {
    let history =
        script().write(1, 0, 10).by(1).write(2, 20, 30).by(1).read(1, 40, 50).by(2).read(1, 52, 54).by(2);
    let summary = requiring(&history.write(1, 51, 70).by(1), "monotonic_reads");
    assert_eq!((summary.guarantees["monotonic_reads"], summary.verdict), (None, Verdict::Undecided));
    assert!(summary.limits[0].message.contains("values repeat"), "{}", summary.limits[0].message);
}

#[test]
fn a_lost_write_breaks_read_after_write() {
    let history = script().write(1, 0, 10).by(1).read(1, 12, 14).by(1).write(2, 20, 30).by(1);
    for (held, expected) in [(2, [Met, Met]), (1, [Exceeded, Undecided])] {
        let summary = history
            .clone()
            .holds("n1", held)
            .against(json!({ "guarantees": ["read_after_write", "read_your_writes"] }));
        assert_eq!([summary.limits[0].status, summary.limits[1].status], expected);
    }
}

#[test]
fn a_client_must_come_back_sooner_than_reads_were_behind() {
    // Another client's read is 20 ms behind.
    let lagging = script().write(1, 0, 1).write(2, 10, 11).by(1).read(1, 31, 32);
    for (guarantee, earlier) in [
        ("read_your_writes", lagging.clone()),
        ("monotonic_reads", lagging.clone().read(2, 11, 11).by(1)),
        ("causal", lagging),
    ] {
        let status = |start| requiring(&earlier.clone().read(2, start, 99).by(1), guarantee).limits[0].status;
        assert_eq!([30, 91].map(status), [Met, Undecided], "{guarantee}");
    }
}
