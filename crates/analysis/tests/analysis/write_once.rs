//! Write-once keys, and when and where writes were lost.

use disorder_analysis::{Bounds, Verdict};
use serde_json::{Value, json};

use crate::script::{Script, script};

/// A linearizable load of two operations.
fn load() -> Script {
    script().write(1, 0, 1).with("node", "n1").read(1, 2, 3).holds("n1", 1).holds("n2", 1)
}

/// A key that `node` acknowledged at `time`, and that both nodes hold at the end or neither does.
fn once(script: Script, node: &str, time: u64, kept: bool) -> Script {
    let held = if kept { json!(7) } else { Value::Null };
    let script =
        script.key(&format!("once-{node}-{time}")).operation("write_once", 7, time, time).with("node", node);
    ["n1", "n2"].iter().fold(script, |script, holder| {
        script.operation("final_read", held.clone(), 60_000, 60_001).with("node", holder)
    })
}

#[test]
fn they_stay_out_of_the_loads_figures() {
    let failed = once(load(), "n1", 5, true).key("refused").operation("write_once", 8, 6, 7).ends("fail");
    let (mut summary, plain) = (failed.summary(), load().summary());
    assert_eq!(summary.write_once.take().unwrap().acknowledged, 1);
    assert_eq!(summary, plain);
}

#[test]
fn one_that_is_absent_is_a_loss_and_a_violation() {
    let summary = once(load(), "n1", 5, false).summary();
    assert_eq!((summary.lost_writes, summary.linearizable), (Some(1), Some(false)));
    assert_eq!((summary.i, summary.keys.len()), (Some(Bounds::exactly(1)), 1));
    for limit in [
        json!({"max_i": 0}),
        json!({"max_i_sum": 0}),
        json!({"max_k": 1}),
        json!({"max_delta": "0s"}),
        json!({"max_gamma": "0s"}),
    ] {
        let verdicts = [true, false].map(|kept| once(load(), "n1", 5, kept).against(limit.clone()).verdict);
        assert_eq!(verdicts, [Verdict::Pass, Verdict::Fail], "{limit}");
    }
}

#[test]
fn one_of_unknown_outcome_may_be_absent() {
    let summary =
        load().key("once").operation("write_once", 7, 5, 6).ends("info").holds("n1", Value::Null).summary();
    assert_eq!((summary.lost_writes, summary.unchecked_keys), (Some(0), Some(0)));
}

#[test]
fn one_that_a_node_lacks_has_diverged_and_one_that_changed_is_an_anomaly() {
    let written = || load().key("once").operation("write_once", 7, 5, 6).holds("n1", 7);
    let summary = written().holds("n2", Value::Null).summary();
    assert_eq!((summary.lost_writes, summary.diverged_keys), (Some(0), Some(1)));
    assert_eq!(written().holds("n2", 8).summary().verdict, Verdict::Fail);
}

#[test]
fn one_that_was_not_read_back_leaves_the_limit_undecided() {
    let unread = load().key("once").operation("write_once", 7, 5, 6);
    assert_eq!(unread.against(json!({ "max_lost_writes": 0 })).verdict, Verdict::Undecided);
    let partly = unread.holds("n1", 7).holds("n2", 7).ends("fail");
    assert_eq!(partly.against(json!({ "max_lost_writes": 0 })).verdict, Verdict::Pass);
    assert_eq!(partly.against(json!({ "max_diverged_keys": 0 })).verdict, Verdict::Undecided);
}

#[test]
fn a_key_that_is_used_again_is_an_ordinary_one() {
    let summary = load().key("again").operation("write_once", 7, 5, 6).read(Value::Null, 8, 9).summary();
    assert_eq!((summary.write_once, summary.keys.len(), summary.linearizable), (None, 2, Some(false)));
}

#[test]
fn losses_are_told_apart_by_node_and_by_what_survived_between_them() {
    let keys = [
        ("n1", 100, false),
        ("n1", 5000, false),
        ("n1", 6000, true),
        ("n1", 9000, false),
        ("n2", 200, false),
    ];
    let summary =
        keys.iter().fold(load(), |script, &(node, time, kept)| once(script, node, time, kept)).summary();
    let losses: Vec<_> = (summary.losses.iter())
        .map(|loss| {
            (
                loss.node.as_deref().unwrap(),
                loss.start_ns.unwrap() / 1_000_000,
                loss.end_ns.unwrap() / 1_000_000,
                loss.lost_writes,
            )
        })
        .collect();
    assert_eq!(losses, [("n1", 100, 5000, 2), ("n2", 200, 200, 1), ("n1", 9000, 9000, 1)]);
}

#[test]
fn a_limit_above_the_count_holds_only_if_it_covers_the_writes_that_were_overwritten() {
    let history = once(once(once(load(), "n1", 10, true), "n1", 20, false), "n1", 30, true).key("busy");
    let history = [(15, "n1"), (22, "n2"), (25, "n1"), (35, "n1")]
        .iter()
        .fold(history, |script, &(time, node)| script.write(time, time, time).with("node", node))
        .holds("n1", 35);
    assert_eq!(history.summary().unverifiable_writes, 2);
    let verdicts = [0, 1, 2, 3].map(|limit| history.against(json!({ "max_lost_writes": limit })).verdict);
    assert_eq!(verdicts, [Verdict::Fail, Verdict::Undecided, Verdict::Undecided, Verdict::Pass]);
}

#[test]
fn what_is_missing_before_the_nodes_have_settled_is_not_certainly_lost() {
    let unsettled = |kept| {
        let history =
            once(load(), "n1", 5, kept).nemesis("unsettled", json!({ "description": "hints" }), 900);
        history.against(json!({ "max_lost_writes": 0 }))
    };
    let summary = unsettled(false);
    assert_eq!((summary.lost_writes, summary.possibly_lost_writes), (Some(0), Some(1)));
    assert_eq!(
        (summary.verdict, summary.linearizable, summary.example),
        (Verdict::Undecided, Some(true), None)
    );
    assert_eq!(unsettled(true).verdict, Verdict::Pass);
}

#[test]
fn a_history_with_faults_needs_them_to_rule_out_a_loss() {
    let verdict = |script: Script| {
        script.nemesis("start", Value::Null, 1).against(json!({ "max_lost_writes": 0 })).verdict
    };
    assert_eq!([load(), once(load(), "n1", 5, true)].map(verdict), [Verdict::Undecided, Verdict::Pass]);
}

#[test]
fn an_overwrite_is_lost_if_the_first_value_comes_back() {
    let ending = |outcome, held: Value| {
        let written = load().key("twice").operation("write_once", 7, 5, 6).operation("write_again", 8, 7, 8);
        let summary = written.ends(outcome).holds("n1", held).summary();
        (summary.keys.len(), summary.write_once.unwrap().overwritten, summary.lost_writes.unwrap())
    };
    assert_eq!(
        [json!(8), json!(7), Value::Null].map(|held| ending("ok", held)),
        [(1, 1, 0), (1, 1, 1), (1, 1, 2)]
    );
    assert_eq!([json!(8), json!(7)].map(|held| ending("info", held)), [(1, 0, 0); 2]);
}
