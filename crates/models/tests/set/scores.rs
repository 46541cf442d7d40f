//! Anomalies, staleness and limits.

use disorder_analysis::{Verdict, measures};
use disorder_models::{register, set::STABLE_LATENCY};
use serde_json::json;

use super::{example, script};

#[test]
fn an_element_is_impossible_unless_its_add_had_begun_and_did_not_fail() {
    let seen = |outcome, time| {
        script().operation(1, "add", json!(7), outcome, time).read(2, &[7], [10, 20]).summary()
    };
    assert_eq!(seen("info", [0, 5]).verdict, Verdict::Measured);
    assert_eq!(seen("ok", [19, 30]).linearizable, Some(true));
    for (summary, kind, words) in [
        (seen("fail", [0, 5]), "aborted_read", "7, though its add failed"),
        (seen("ok", [21, 30]), "unwritten_value", "7 before its add began"),
        (
            script().add(1, [0, 5]).read(2, &[1, 7], [10, 20]).summary(),
            "unwritten_value",
            "7, which nobody added",
        ),
    ] {
        assert_eq!((summary.verdict, summary.linearizable), (Verdict::Fail, Some(false)));
        assert_eq!(summary.anomaly_kinds, [(kind.to_owned(), 1)].into());
        assert_eq!(summary.figures.get("impossible_elements"), Some(1));
        assert!(example(&summary).contains(words), "{}", example(&summary));
    }
}

#[test]
fn so_it_is_in_a_final_read() {
    let summary = script().add(1, [0, 5]).read(2, &[1], [10, 20]).holds(2, &[1, 9]).summary();
    assert_eq!((summary.verdict, summary.anomaly_count), (Verdict::Fail, 1));
    assert_eq!(example(&summary), "A final read returned the element 9, which nobody added.");
}

#[test]
fn an_add_may_be_tried_again_after_it_failed() {
    let summary = script()
        .operation(1, "add", json!(7), "fail", [0, 5])
        .add(7, [6, 8])
        .read(2, &[7], [10, 20])
        .summary();
    assert_eq!((summary.linearizable, summary.anomaly_count), (Some(true), 0));
}

#[test]
fn reads_that_each_lack_something_of_the_other_have_no_i_and_are_no_anomaly() {
    let forked = script()
        .add(1, [0, 30])
        .add(2, [0, 30])
        .read(3, &[1], [10, 20])
        .read(4, &[2], [10, 20])
        .holds(3, &[1, 2]);
    let summary = forked.summary();
    assert_eq!((summary.verdict, summary.linearizable, summary.i), (Verdict::Measured, Some(false), None));
    assert!(example(&summary).contains("no order is legal"));
    for (measure, limit) in [(&measures::I, "1000"), (&measures::GAMMA, "1h"), (&measures::DELTA, "1h")] {
        assert_eq!(forked.against(measure, limit).verdict, Verdict::Fail, "{}", measure.name);
    }
    assert_eq!(forked.against(&measures::LOST_WRITES, "0").verdict, Verdict::Pass);
}

#[test]
fn stable_latency_runs_until_the_last_read_that_lacked_the_element() {
    let lagging =
        script().add(1, [0, 10]).read(2, &[], [30, 31]).read(3, &[1], [40, 41]).read(2, &[], [60, 61]);
    let caught_up = lagging.clone().read(2, &[1], [70, 71]);
    let summary = caught_up.summary();
    assert_eq!(
        ["stable_latency_ns", "stale_elements"].map(|it| summary.figures.get(it)),
        [Some(50_000_000), Some(1)]
    );
    let curve = &summary.staleness.as_ref().unwrap().visibility;
    assert_eq!(curve.iter().fold((0, 0), |all, range| (all.0 + range.pairs, all.1 + range.missed)), (4, 2));
    assert_eq!(caught_up.against(&STABLE_LATENCY, "50ms").verdict, Verdict::Pass);
    assert_eq!(caught_up.against(&STABLE_LATENCY, "49ms").verdict, Verdict::Fail);
    // Process 2 never gets it, so nothing says how long that would have taken.
    assert_eq!(lagging.against(&STABLE_LATENCY, "50ms").verdict, Verdict::Undecided);
}

#[test]
fn a_lost_element_meets_no_limit_on_stable_latency() {
    let history = script().add(1, [0, 10]).add(2, [11, 12]).read(3, &[1], [30, 31]).holds(3, &[1]);
    assert_eq!(history.summary().figures.get("stable_latency_ns"), Some(0));
    assert_eq!(history.against(&STABLE_LATENCY, "1ms").verdict, Verdict::Undecided);
}

#[test]
fn a_limit_on_what_only_registers_have_is_undecided() {
    let summary = script().add(1, [0, 10]).read(2, &[1], [30, 31]).against(&register::measures::K, "1");
    assert_eq!(summary.verdict, Verdict::Undecided);
    assert_eq!(summary.limits[0].message, "the history is of a set, for which k is not measured");
}

#[test]
fn a_summary_keeps_its_figures_in_a_file() {
    let summary = script().add(1, [0, 10]).read(2, &[], [30, 31]).read(2, &[1], [40, 41]).summary();
    let stored = json!(summary);
    assert_eq!([&stored["model"], &stored["stable_latency_ns"]], [&json!("set"), &json!(20_000_000)]);
    assert_eq!(serde_json::from_value::<disorder_analysis::Summary>(stored).unwrap(), summary);
}
