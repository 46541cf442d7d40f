//! Lost elements and nodes that disagree, by final reads or by the last ones.

use disorder_analysis::{Bounds, Summary, Verdict, measures};
use serde_json::json;

use super::{Script, example, script};

fn two_added() -> Script {
    script().add(1, [0, 10]).add(2, [20, 30])
}

/// Lost, possibly lost and diverged.
fn ending(summary: &Summary) -> [u64; 3] {
    [summary.lost_writes, summary.possibly_lost_writes, summary.diverged_keys].map(Option::unwrap)
}

#[test]
fn an_element_is_lost_only_if_no_final_read_has_it() {
    assert_eq!(ending(&two_added().holds(1, &[2, 1]).holds(2, &[1, 2]).summary()), [0, 0, 0]);

    let diverged = two_added().holds(1, &[1]).holds(2, &[2]).summary();
    assert_eq!(
        (ending(&diverged), diverged.keys[0].diverged[1].value.to_string()),
        ([0, 0, 1], "{2}".to_owned())
    );

    let lost = two_added().holds(1, &[2]).holds(2, &[2]).summary();
    assert_eq!(
        (ending(&lost), lost.linearizable, lost.i),
        ([1, 0, 0], Some(false), Some(Bounds::exactly(1)))
    );
    assert_eq!(example(&lost), "No final read has the element 1, though its add was acknowledged.");
    assert!(lost.notes.is_empty(), "{:?}", lost.notes);
}

#[test]
fn a_node_that_did_not_answer_may_have_it() {
    let history = two_added().holds(1, &[2]).operation(2, "final_read", json!(null), "fail", [900, 901]);
    assert_eq!(ending(&history.summary()), [0, 1, 0]);
    assert_eq!(history.against(&measures::LOST_WRITES, "0").verdict, Verdict::Undecided);
}

#[test]
fn one_that_was_read_and_never_acknowledged_is_a_violation_and_no_lost_write() {
    let unknown = script().operation(9, "add", json!(1), "info", [0, 10]);
    assert_eq!(unknown.clone().holds(1, &[]).summary().linearizable, Some(true));
    let summary = unknown.read(1, &[1], [20, 30]).holds(1, &[]).summary();
    assert_eq!((ending(&summary), summary.linearizable), ([0, 0, 0], Some(false)));
    assert!(example(&summary).contains("was read, and at the end no node had it"));
}

#[test]
fn without_final_reads_the_last_ones_count_if_all_came_after_the_last_add() {
    let late = two_added().read(1, &[1], [40, 50]);
    assert_eq!(ending(&late.summary()), [1, 0, 0]);
    assert!(late.summary().notes[0].contains("each process's last read was taken as one"));
    assert_eq!(ending(&late.clone().read(2, &[1, 2], [40, 50]).summary()), [0, 0, 1]);
    assert_eq!(ending(&late.clone().read(2, &[1], [25, 50]).summary()), [0, 1, 0]);
    assert_eq!(ending(&late.operation(2, "read", json!(null), "info", [40, 50]).summary()), [0, 1, 0]);
}

#[test]
fn a_process_that_crashed_earlier_owes_none() {
    let crashed = two_added().read(2, &[1], [11, 12]).operation(2, "add", json!(3), "info", [13, 14]);
    assert_eq!(ending(&crashed.read(1, &[1], [40, 50]).summary()), [1, 0, 0]);
}

#[test]
fn an_add_that_lands_between_two_last_reads_is_no_disagreement() {
    let unknown = two_added().operation(9, "add", json!(3), "info", [0, 10]);
    let in_order = unknown.clone().read(1, &[1, 2], [40, 50]).read(2, &[1, 2, 3], [60, 70]).summary();
    assert_eq!((ending(&in_order), in_order.linearizable), ([0, 0, 0], Some(true)));
    assert_eq!(
        ending(&unknown.read(1, &[1, 2, 3], [40, 50]).read(2, &[1, 2], [60, 70]).summary()),
        [0, 0, 1]
    );
}

#[test]
fn an_add_that_outlasts_a_final_read_is_only_possibly_lost() {
    let summary = script().add(1, [0, 1]).read(1, &[1], [2, 3]).holds(1, &[1]).add(2, [899, 950]).summary();
    assert_eq!(
        (summary.lost_writes, summary.possibly_lost_writes, summary.linearizable),
        (Some(0), Some(1), Some(true))
    );
}
