//! What is said of totals that are stale, out of order or impossible.

use disorder_analysis::{Bounds, Verdict};
use disorder_core::measures::I;
use disorder_models::counter::BEHIND;
use serde_json::json;

use super::{example, script};

#[test]
fn a_stale_read_is_behind_by_an_amount_and_a_time() {
    let history = script().increment(1, [0, 1]).increment(2, [2, 3]).increment(3, [4, 5]).read(1, [10, 11]);
    let summary = history.summary();
    assert_eq!((summary.i, summary.verdict), (Some(Bounds::exactly(2)), Verdict::Measured));
    assert_eq!(summary.staleness.as_ref().unwrap().max_ns, 7_000_000);
    assert!(example(&summary).starts_with("A read returned 1, which was 2 behind. An increment"));
    assert_eq!(
        ["1", "2"].map(|limit| history.against(&BEHIND, limit).verdict),
        [Verdict::Fail, Verdict::Pass]
    );
}

#[test]
fn a_read_below_an_earlier_one_is_stale_though_nothing_was_acknowledged() {
    let summary = script().on(1, "add", json!(5), "info", [0, 1]).read(5, [2, 3]).read(0, [4, 5]).summary();
    assert_eq!((summary.stale_reads, summary.figures.get("behind")), (Some(1), Some(5)));
}

#[test]
fn increments_out_of_order_have_an_i_and_no_stale_read() {
    let summary = script().increment(2, [0, 3]).increment(1, [4, 5]).increment(3, [2, 9]).summary();
    assert_eq!(
        (summary.i, summary.stale_reads, summary.anomaly_count),
        (Some(Bounds::exactly(1)), Some(0), 0)
    );
    assert_eq!(
        example(&summary),
        "An increment returned 2, and had finished before an increment which returned 1 began."
    );
}

#[test]
fn reads_within_their_bounds_may_still_have_no_order() {
    let history = script().add(2, [0, 9]).add(4, [0, 9]).read(3, [1, 2]);
    let summary = history.summary();
    assert_eq!((summary.linearizable, summary.stale_reads, summary.anomaly_count), (Some(false), Some(0), 0));
    assert!(example(&summary).contains("no order of the adds explains them all"));

    let limited = history.against(&I, "100");
    assert_eq!(limited.verdict, Verdict::Undecided);
    assert!(limited.limits[0].message.contains("do not tell the order"), "{:?}", limited.limits);
}

#[test]
fn each_impossible_total_has_its_kind() {
    let failed =
        script().add(1, [0, 1]).on(1, "add", json!(2), "fail", [2, 3]).read(3, [4, 5]).read(3, [6, 7]);
    for (history, kind, count, twice, words) in [
        (failed, "counted_twice", 2, 2, "come to 1. An add was applied twice"),
        (
            script().increment(1, [0, 1]).increment(3, [2, 3]),
            "counted_twice",
            1,
            1,
            "An increment returned 3",
        ),
        (script().increment(1, [0, 1]).increment(1, [2, 3]), "lost_update", 1, 0, "both returned 1"),
        (script().increment(0, [0, 1]), "unwritten_value", 1, 0, "only 1 to 1"),
        (script().add(2, [0, 1]).add(-1, [0, 1]).read(3, [2, 3]), "unwritten_value", 1, 0, "only -1 to 2"),
        (script().add(2, [0, 1]).read(i64::MIN, [2, 3]), "unwritten_value", 1, 0, "only 0 to 2"),
        (
            script().add(2, [0, 1]).read(2, [2, 3]).holds(1, 4),
            "counted_twice",
            1,
            2,
            "A final read returned 4",
        ),
    ] {
        let summary = history.summary();
        assert_eq!(summary.anomaly_kinds, [(kind.to_owned(), count)].into(), "{words}");
        assert_eq!((summary.verdict, summary.figures.get("applied_twice")), (Verdict::Fail, Some(twice)));
        assert!(example(&summary).contains(words), "{}", example(&summary));
    }
}

#[test]
fn a_total_that_was_counted_twice_makes_no_later_read_stale() {
    let summary = script().add(1, [0, 1]).read(i64::MAX, [2, 3]).read(1, [4, 5]).summary();
    assert_eq!((summary.anomaly_count, summary.stale_reads), (1, Some(0)));
}

#[test]
fn a_counter_that_falls_may_repeat_a_total() {
    let summary =
        script().increment(1, [0, 1]).add(-1, [2, 3]).increment(1, [4, 5]).read(1, [6, 7]).summary();
    assert_eq!((summary.linearizable, summary.anomaly_count), (Some(true), 0));
}
