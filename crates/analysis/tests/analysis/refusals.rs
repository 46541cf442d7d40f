//! Compare-and-sets that are refused without telling what they found.

use disorder_analysis::{Bounds, LimitStatus, Verdict};
use serde_json::{Value, json};

use crate::script::{Script, script};

fn refuses_1() -> Script {
    script().write(1, 0, 10).refusal(1, 20, 30)
}

#[test]
fn a_wrong_refusal_is_a_violation_with_an_example() {
    let summary = refuses_1().read(1, 40, 50).key("sound").write(1, 0, 10).against(json!({ "max_i": 0 }));
    assert_eq!((summary.verdict, summary.wrong_refusals), (Verdict::Fail, 1));
    assert_eq!((summary.load_is_linearizable(), summary.i), (Some(false), Some(Bounds::exactly(1))));
    assert_eq!((summary.k, summary.delta_ns), (None, None));
    assert_eq!(
        summary.keys.iter().map(|key| key.linearizable).collect::<Vec<_>>(),
        [Some(false), Some(true)]
    );
    let shown: Vec<_> = summary.example.unwrap().operations.into_iter().map(|it| it.f).collect();
    assert_eq!(shown, ["write", "cas"]);
}

#[test]
fn it_breaks_every_limit_that_means_linearizable_and_meets_no_limit_on_a_score_that_it_lacks() {
    let status = |limits| refuses_1().read(1, 40, 50).against(limits).limits[0].status;
    for limits in [
        json!({ "max_i_sum": 0 }),
        json!({ "max_k": 1 }),
        json!({ "max_delta": "0s" }),
        json!({ "max_gamma": "0s" }),
    ] {
        assert_eq!(status(limits.clone()), LimitStatus::Exceeded, "{limits}");
    }
    assert_eq!(status(json!({ "max_delta": "1s" })), LimitStatus::Undecided);
}

#[test]
fn a_refusal_that_may_be_right_is_no_violation() {
    let failed = || script().write(1, 0, 10).operation("cas", json!([1, 2]), 20, 30).ends("fail");
    let histories = [
        refuses_1().write(2, 30, 40),
        refuses_1().write(Value::Null, 5, 8),
        script().write(2, 0, 1).ends("info").write(1, 5, 10).refusal(1, 20, 30),
        script().write(1, 0, 10).ends("info").refusal(1, 20, 30),
        script().refusal(Value::Null, 20, 30).write(1, 40, 50),
        failed(),
        failed().with("error", "no leader"),
    ];
    for (index, history) in histories.iter().enumerate() {
        let summary = history.summary();
        assert_eq!((summary.linearizable, summary.wrong_refusals), (Some(true), 0), "history {index}");
    }
}

#[test]
fn the_initial_value_counts_once_it_has_been_seen() {
    assert_eq!(script().refusal(Value::Null, 20, 30).read(Value::Null, 40, 50).summary().wrong_refusals, 1);
}

#[test]
fn worse_disorder_keeps_its_scores() {
    let stale = || script().stale().read(1, 60, 70).write(3, 80, 90);
    let (with, without) = (stale().refusal(3, 100, 110).summary(), stale().summary());
    assert_eq!((with.wrong_refusals, with.i, with.delta_ns), (1, without.i, without.delta_ns));
}

#[test]
fn a_refusal_that_tells_the_very_value_expected_is_wrong_whatever_else_went_on() {
    let finding = |found: &str| {
        let compared = script().write(1, 0, 10).write(2, 15, 40).operation("cas", json!([1, 3]), 20, 30);
        compared.with("f", "read").with("value", found).with("error", "found another value").summary()
    };
    let summary = finding("1");
    assert_eq!(
        (summary.wrong_refusals, summary.linearizable, summary.availability),
        (1, Some(false), Some(1.0))
    );
    assert!(summary.example.unwrap().description.contains("the store said that it held 1"));
    assert_eq!(finding("2").linearizable, Some(true));
}
