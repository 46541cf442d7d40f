//! What the final reads of a counter prove.

use std::time::Duration;

use disorder_analysis::{Analysis, Options, Summary, Verdict};
use disorder_core::measures::{DIVERGED_KEYS, LOST_WRITES};
use serde_json::json;

use super::{Script, example, script};

fn losses(summary: &Summary) -> Vec<(&str, u64)> {
    summary.losses.iter().map(|loss| (loss.node.as_deref().unwrap(), loss.lost_writes)).collect()
}

fn seven() -> Script {
    script().add(3, [0, 1]).add(4, [2, 3]).read(7, [4, 5])
}

#[test]
fn what_every_node_lacks_is_lost_and_is_blamed_on_no_add() {
    let summary = seven().holds(1, 3).holds(2, 0).summary();
    assert_eq!((summary.lost_writes, summary.diverged_keys, losses(&summary)), (Some(4), Some(1), vec![]));
    assert!(example(&summary).starts_with("The counter ended at 3, which lacks at least 4"));

    let summary = seven().holds(1, 7).holds(2, 3).summary();
    assert_eq!((summary.lost_writes, summary.diverged_keys), (Some(0), Some(1)));
    assert_eq!(seven().holds(1, 7).holds(2, 7).against(&LOST_WRITES, "0").verdict, Verdict::Pass);
}

#[test]
fn a_lost_add_may_be_negative() {
    let falls = || seven().add(-2, [6, 7]);
    assert_eq!([5, 7].map(|total| falls().holds(1, total).summary().lost_writes), [Some(0), Some(2)]);
}

#[test]
fn an_add_of_unknown_outcome_may_be_there_or_not() {
    for total in [7, 9] {
        let summary = seven().on(1, "add", json!(2), "info", [6, 7]).holds(1, total).summary();
        assert_eq!(
            (summary.linearizable, summary.lost_writes, summary.anomaly_count),
            (Some(true), Some(0), 0)
        );
    }
}

#[test]
fn one_that_was_read_and_is_gone_is_no_lost_write_and_is_not_linearizable() {
    let summary = seven().on(1, "add", json!(2), "info", [6, 7]).read(9, [8, 9]).holds(1, 7).summary();
    assert_eq!((summary.linearizable, summary.lost_writes), (Some(false), Some(0)));
    assert!(example(&summary).starts_with("The counter had reached 9, and ended at 7."));
}

#[test]
fn a_silent_node_or_an_early_answer_leaves_a_loss_in_doubt() {
    let silent = seven().holds(1, 3).on(2, "final_read", json!(null), "fail", [9000, 9001]);
    let early = seven().holds(1, 7).add(5, [9002, 9003]);
    for (history, doubtful) in [(silent, 4), (early, 5)] {
        let summary = history.against(&LOST_WRITES, "0");
        assert_eq!((summary.lost_writes, summary.possibly_lost_writes), (Some(0), Some(doubtful)));
        assert_eq!(summary.verdict, Verdict::Undecided);
    }
}

#[test]
fn without_final_reads_no_limit_on_losses_is_met() {
    assert_eq!(seven().against(&LOST_WRITES, "0").verdict, Verdict::Undecided);
}

#[test]
fn a_returned_total_that_is_gone_is_lost_though_unknown_increments_make_up_the_sum() {
    let unknown = script().on(1, "increment", json!(null), "info", [0, 1]);
    let summary = unknown.increment(2, [2, 3]).holds(1, 1).summary();
    assert_eq!((summary.lost_writes, losses(&summary)), (Some(1), vec![("n1", 1)]));
}

#[test]
fn the_losses_of_a_split_brain_are_those_of_the_side_that_gave_way() {
    // n2 begins later and overtakes n1.
    let counts = |script: Script, node, totals: std::ops::Range<u64>, start: u64, step: u64| {
        totals.fold(script, |script, total| {
            let time = start + total * step;
            script.on(node, "increment", json!(total), "ok", [time, time + 1])
        })
    };
    let history = counts(counts(script(), 1, 1..41, 0, 50), 2, 11..61, 903, 10);
    let summary = history.holds(1, 60).holds(2, 60).summary();
    let placed = losses(&summary);
    assert!(summary.lost_writes == Some(30) && matches!(placed[..], [("n1", 28..=30)]), "{placed:?}");
}

#[test]
fn the_losses_of_a_restart_are_the_increments_before_it() {
    let before = script().increment(1, [0, 1]).increment(2, [2, 3]).increment(3, [4, 5]);
    let summary = before.increment(2, [100, 101]).increment(3, [102, 103]).holds(1, 3).summary();
    assert_eq!((summary.lost_writes, summary.losses[0].end_ns), (Some(2), Some(5_001_234)));
}

#[test]
fn an_increment_that_was_applied_twice_loses_nothing() {
    let summary = script().increment(2, [0, 1]).increment(3, [2, 3]).holds(1, 3).summary();
    assert_eq!((summary.lost_writes, summary.figures.get("applied_twice")), (Some(0), Some(1)));
}

#[test]
fn a_final_total_must_be_a_sum_of_the_adds() {
    let unknown = || seven().on(1, "add", json!(5), "info", [6, 7]).on(1, "add", json!(2), "info", [6, 7]);
    for total in 7..=14 {
        let summary = unknown().holds(1, total).summary();
        assert_eq!(summary.anomaly_count == 0, [7, 9, 12, 14].contains(&total), "{total}");
    }
}

#[test]
fn an_impossible_final_read_counts_though_a_later_one_replaces_it_and_is_no_loss() {
    let replaced = seven().on(1, "final_read", json!(99), "ok", [8, 9]).holds(1, 7);
    for history in [replaced, seven().add(-1, [6, 7]).holds(1, 9)] {
        let summary = history.summary();
        assert_eq!((summary.anomaly_count, summary.lost_writes), (1, Some(0)));
    }
}

#[test]
fn answers_disagree_only_if_no_late_add_explains_them() {
    for (first, second, verdict) in [(7, 8, Verdict::Undecided), (8, 7, Verdict::Fail), (8, 8, Verdict::Pass)]
    {
        let unknown = seven().on(1, "add", json!(1), "info", [6, 7]);
        let history = unknown.on(1, "final_read", json!(first), "ok", [8, 9]).holds(2, second);
        assert_eq!(history.against(&DIVERGED_KEYS, "0").verdict, verdict);
    }
}

#[test]
fn an_early_answer_that_has_every_add_lacks_nothing() {
    assert_eq!(seven().add(1, [8999, 9002]).holds(1, 8).against(&LOST_WRITES, "0").verdict, Verdict::Pass);
}

#[test]
fn an_early_answer_need_not_be_a_sum_with_the_later_adds() {
    let unknown = seven().on(1, "add", json!(10), "info", [6, 7]);
    assert_eq!(unknown.holds(1, 17).add(2, [9002, 9003]).summary().anomaly_count, 0);
}

#[test]
fn a_final_total_that_the_search_cannot_settle_meets_no_limit() {
    let unknown =
        (1..=60).fold(script(), |script, amount| script.on(1, "add", json!(2 * amount), "info", [0, 1]));
    let options = Options::default().budget(Duration::from_millis(10));
    let summary = Analysis::new(&unknown.holds(1, 1801).history(), &options).summary().clone();
    assert_eq!((summary.lost_writes, summary.possibly_lost_writes), (Some(0), Some(1)));
}
