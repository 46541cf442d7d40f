//! Lost writes, and nodes that disagree.

use disorder_analysis::{Analysis, Bounds, Options, Verdict};
use disorder_history::ReadOptions;
use serde_json::{Value, json};

use crate::script::{Script, script};

fn three_writes() -> Script {
    script().write(1, 0, 10).write(2, 20, 30).write(3, 40, 50)
}

fn lost(script: Script) -> Option<u64> {
    script.summary().lost_writes
}

#[test]
fn writes_after_the_final_value_are_lost() {
    assert_eq!([3, 2, 1].map(|value| lost(three_writes().holds("n1", value))), [Some(0), Some(1), Some(2)]);
}

#[test]
fn a_write_that_touches_the_final_one_may_have_gone_first() {
    assert_eq!(lost(script().write(1, 0, 10).write(2, 10, 30).holds("n1", 1)), Some(0));
    assert_eq!(lost(script().write(1, 0, 10).write(2, 11, 30).holds("n1", 1)), Some(1));
}

#[test]
fn only_acknowledged_writes_can_be_lost() {
    for outcome in ["info", "fail"] {
        assert_eq!(lost(three_writes().ends(outcome).holds("n1", 1)), Some(1));
    }
}

#[test]
fn an_unknown_write_may_have_landed_last() {
    assert_eq!(lost(script().write(1, 0, 10).ends("info").write(2, 20, 30).holds("n1", 1)), Some(0));
}

#[test]
fn a_read_confirms_a_write_whose_own_answer_is_late_or_unknown() {
    for first in [script().write(1, 0, 10).ends("info"), script().write(1, 0, 99)] {
        let after = |read_ends| lost(first.clone().read(1, 20, read_ends).write(2, 40, 50).holds("n1", 1));
        assert_eq!([39, 40].map(after), [Some(1), Some(0)]);
    }
}

#[test]
fn a_read_confirms_neither_of_two_writes_of_its_value() {
    let history = script().write(1, 0, 5).write(1, 6, 10).ends("info").read(1, 20, 30).write(2, 40, 50);
    assert_eq!(lost(history.holds("n1", 1)), Some(0));
}

#[test]
fn a_write_during_the_final_read_is_not_lost() {
    assert_eq!(lost(three_writes().write(4, 990, 1000).holds("n1", 3)), Some(0));
    assert_eq!(lost(three_writes().write(4, 990, 999).holds("n1", 3)), Some(1));
}

#[test]
fn a_key_back_at_its_initial_value_has_lost_everything() {
    assert_eq!(lost(three_writes().holds("n1", Value::Null)), Some(3));
    let from_zero = three_writes().holds("n1", 0).history(&ReadOptions::default().with_initial("0"));
    assert_eq!(Analysis::new(&from_zero, &Options::default()).summary().lost_writes, Some(3));
}

#[test]
fn a_repeated_value_counts_from_its_last_write() {
    assert_eq!(lost(three_writes().write(1, 60, 70).write(4, 80, 90).holds("n1", 1)), Some(1));
}

#[test]
fn a_write_is_lost_only_if_every_node_lost_it() {
    let summary = three_writes().holds("n1", Value::Null).holds("n2", 2).holds("n3", 1).summary();
    assert_eq!((summary.lost_writes, summary.diverged_keys), (Some(1), Some(1)));
    let nodes: Vec<_> = summary.keys[0].diverged.iter().map(|held| held.node.as_deref().unwrap()).collect();
    assert_eq!(nodes, ["n1", "n2", "n3"]);
}

#[test]
fn a_node_that_is_asked_again_counts_with_its_last_answer() {
    let summary = three_writes().holds("n1", 3).holds("n2", 2).holds("n2", 3).summary();
    assert_eq!((summary.lost_writes, summary.diverged_keys), (Some(0), Some(0)));
}

#[test]
fn a_node_that_does_not_answer_neither_loses_nor_disagrees() {
    let summary = three_writes().holds("n1", 3).holds("n2", Value::Null).ends("fail").summary();
    assert_eq!((summary.lost_writes, summary.diverged_keys), (Some(0), Some(0)));
    assert!(summary.notes[0].starts_with("1 final read did not succeed"), "{:?}", summary.notes);
}

#[test]
fn a_loss_is_a_violation_of_one_inversion_however_large() {
    let summary = three_writes().holds("n1", 1).summary();
    assert_eq!((summary.linearizable, summary.i), (Some(false), Some(Bounds::exactly(1))));
    assert_eq!((summary.keys[0].i, summary.load_is_linearizable()), (Some(Bounds::exactly(0)), Some(true)));
    assert_eq!((summary.operations, summary.reads, summary.verdict), (3, 0, Verdict::Measured));
}

#[test]
fn a_final_value_that_no_write_explains_fails() {
    let (unwritten, aborted) = (three_writes().holds("n1", 9), three_writes().ends("fail").holds("n1", 3));
    for (script, kind) in [(unwritten, "unwritten_value"), (aborted, "aborted_read")] {
        let summary = script.summary();
        assert_eq!((summary.verdict, summary.lost_writes), (Verdict::Fail, None));
        assert_eq!(summary.keys[0].final_anomalies[0].kind, kind);
    }
}

#[test]
fn an_unchecked_key_leaves_a_limit_undecided_unless_it_is_exceeded() {
    let beside_unchecked = |value| three_writes().holds("n1", value).key("other").write(1, 0, 10);
    let summary = beside_unchecked(3).against(json!({ "max_lost_writes": 0 }));
    assert_eq!((summary.unchecked_keys, summary.verdict), (Some(1), Verdict::Undecided));
    assert_eq!(beside_unchecked(3).against(json!({ "max_diverged_keys": 0 })).verdict, Verdict::Undecided);
    assert_eq!(beside_unchecked(2).against(json!({ "max_lost_writes": 0 })).verdict, Verdict::Fail);
    let checked = beside_unchecked(3).holds("n1", 1).holds("n2", 1);
    assert_eq!(
        checked.against(json!({ "max_lost_writes": 0, "max_diverged_keys": 0 })).verdict,
        Verdict::Pass
    );
}

#[test]
fn a_silent_node_may_hold_what_the_others_lost_or_may_disagree() {
    let verdict = |held, limit: &str| {
        three_writes()
            .holds("n1", held)
            .holds("n2", Value::Null)
            .ends("fail")
            .against(json!({ limit: 0 }))
            .verdict
    };
    assert_eq!(verdict(3, "max_lost_writes"), Verdict::Pass);
    assert_eq!(verdict(2, "max_lost_writes"), Verdict::Undecided);
    let summary = three_writes().holds("n1", 2).holds("n2", Value::Null).ends("fail").summary();
    assert_eq!(
        (summary.lost_writes, summary.possibly_lost_writes, summary.linearizable),
        (Some(0), Some(1), Some(true))
    );
    assert_eq!(verdict(3, "max_diverged_keys"), Verdict::Undecided);
}
