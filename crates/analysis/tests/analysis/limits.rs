//! Limits and verdicts.

use disorder_analysis::{Breakdown, LimitStatus, Limits, Verdict};
use serde_json::json;

use crate::script::{Script, script};

#[test]
fn each_limit_passes_at_the_score_and_fails_just_under_it() {
    let history = script().stale().read(2, 60, 70).holds("n1", 1).key("b").write(1, 0, 10);
    let history = history.holds("n1", 1).holds("n2", json!(null));
    let edges = [
        ("max_i", json!(1), json!(0)),
        ("max_i_sum", json!(1), json!(0)),
        ("max_k", json!(2), json!(1)),
        ("max_delta", json!("10ms"), json!("9999999ns")),
        ("max_gamma", json!("10ms"), json!("9999999ns")),
        ("max_stale_reads", json!("50%"), json!(0.499)),
        ("max_lost_writes", json!(1), json!(0)),
        ("max_diverged_keys", json!(1), json!(0)),
    ];
    for (name, at, under) in edges {
        let verdict = |limit| history.against(json!({ "max_lost_writes": 1, name: limit })).verdict;
        assert_eq!([at, under].map(verdict), [Verdict::Pass, Verdict::Fail], "{name}");
    }
}

#[test]
fn without_a_limit_nothing_passes_and_only_an_anomaly_fails() {
    assert_eq!(script().stale().summary().verdict, Verdict::Measured);
    assert_eq!(script().write(1, 0, 10).read(1, 20, 30).summary().verdict, Verdict::Measured);
    assert_eq!(script().write(1, 0, 10).read(7, 20, 30).summary().verdict, Verdict::Fail);
}

#[test]
fn a_limit_that_cannot_be_evaluated_never_passes() {
    let clean = script().write(1, 0, 10).read(1, 20, 30);
    assert_eq!(clean.against(json!({ "max_lost_writes": 9 })).verdict, Verdict::Undecided);
    assert_eq!(clean.against(json!({ "max_delta": "1s" })).verdict, Verdict::Pass);
    assert_eq!(clean.without_times().against(json!({ "max_delta": "1s" })).verdict, Verdict::Undecided);
}

#[test]
fn a_score_that_some_key_lacks_decides_only_linearizability() {
    let repeated = script().stale().write(2, 60, 70).key("b").stale();
    for limits in [json!({ "max_i": 0 }), json!({ "max_k": 1 }), json!({ "max_i_sum": 0 })] {
        assert_eq!(repeated.against(limits).verdict, Verdict::Fail);
    }
    let generous = json!({ "max_i_sum": 99, "max_k": 99, "max_stale_reads": 0.9 });
    for (name, limit) in generous.as_object().unwrap() {
        let summary = repeated.against(json!({ name: limit }));
        assert_eq!(summary.verdict, Verdict::Undecided, "{name}");
        assert!(summary.limits[0].message.ends_with("it needs unique values and no compare-and-set"));
    }
}

#[test]
fn an_exceeded_limit_outweighs_an_undecided_one() {
    assert_eq!(script().stale().against(json!({ "max_i": 0, "max_lost_writes": 0 })).verdict, Verdict::Fail);
}

#[test]
fn a_history_without_a_success_satisfies_no_limit_and_no_run() {
    let history = script().write(1, 0, 10).ends("info").read(1, 20, 30).ends("fail").holds("n1", 1);
    assert_eq!(history.against(json!({ "max_i": 0 })).verdict, Verdict::Error);
    assert_eq!(history.summary().verdict, Verdict::Measured);
    assert_eq!(history.of_run(|_| {}).summary().verdict, Verdict::Error);
}

#[test]
fn a_run_that_was_cut_short_is_an_error_unless_it_had_proved_an_inconsistency() {
    let verdict = |history: Script, limits| history.cut_short_by("the disk is full").against(limits).verdict;
    assert_eq!(verdict(script().stale(), json!({})), Verdict::Error);
    assert_eq!(verdict(script().stale(), json!({ "max_i": 1 })), Verdict::Error);
    assert_eq!(verdict(script().stale(), json!({ "max_i": 0 })), Verdict::Fail);
    assert_eq!(verdict(script().stale().ends("fail"), json!({ "min_availability": 1 })), Verdict::Error);
}

#[test]
fn a_store_that_broke_down_fails_any_limit_and_meets_none() {
    let sound = script().write(1, 0, 10).read(1, 20, 30);
    assert_eq!(sound.clone().of_run(|_| {}).against(json!({ "max_i": 0 })).verdict, Verdict::Pass);
    for kind in [Breakdown::Crashed, Breakdown::Stuck] {
        let broken = sound.clone().of_run(|run| run.breakdown = Some((kind, "why".into())));
        let summary = broken.against(json!({ "max_i": 0 }));
        assert_eq!((summary.verdict, summary.limits[0].status), (Verdict::Fail, LimitStatus::Undecided));
        assert_eq!(broken.summary().verdict, Verdict::Measured);
    }
}

#[test]
fn limits_are_written_as_they_are_read() {
    let table = json!({ "max_i": 3, "max_delta": "1s 500ms", "max_stale_reads": 0.25 });
    let limits: Limits = serde_json::from_value(table.clone()).unwrap();
    assert_eq!(serde_json::to_value(limits).unwrap(), table);
    for mistake in [json!({ "maxi": 0 }), json!({ "max_delta": "soon" }), json!({ "max_stale_reads": 5 })] {
        assert!(serde_json::from_value::<Limits>(mistake).is_err());
    }
}
