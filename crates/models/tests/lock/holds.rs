//! When two holds overlap, and what is said of that.

use disorder_analysis::{Verdict, measures::I};

use super::{LOCK, Locks};
use crate::events::{Events, MS, example, kinds, words};

fn leased(tokens: [Option<i64>; 2], second: [u64; 2]) -> Events {
    let first = Events::default().acquire(0, "ok", tokens[0], Some(5000), [0, 10]);
    first.acquire(1, "ok", tokens[1], Some(5000), second).release(1, "ok", [9000, 9010])
}

#[test]
fn an_overlap_lasts_until_the_first_lease_ends_and_fencing_goes_by_the_tokens() {
    for (tokens, fencing, went_back) in [
        ([Some(7), Some(8)], "Fencing tokens would have caught it", false),
        ([Some(7), Some(7)], "Fencing tokens would not have caught it", true),
        ([None, None], "There were no fencing tokens to catch it", false),
    ] {
        let summary = leased(tokens, [890, 900]).summary(LOCK);
        assert_eq!((summary.verdict, summary.figures.get("overlap_ns")), (Verdict::Fail, Some(4100 * MS)));
        assert!(
            words(&summary)
                .ends_with(&format!("two clients held the lock at once, for up to 4.1 s. {fencing}"))
        );
        assert_eq!(summary.anomaly_kinds.contains_key("token_went_back"), went_back);
    }
}

#[test]
fn a_lease_counts_from_the_start_of_its_acquire_and_may_run_out() {
    let summary = leased([Some(1), Some(2)], [4000, 5000]).against(LOCK, &I, "0");
    assert_eq!((summary.verdict, summary.figures.get("expired_leases")), (Verdict::Pass, Some(1)));
    assert_eq!(kinds(&leased([None; 2], [4000, 4999]).summary(LOCK)), [("two_holders", 1)]);
}

#[test]
fn a_grant_that_ends_the_history_is_still_a_second_holder() {
    let summary = Events::default().grant(0, [0, 1]).grant(1, [2, 3]).summary(LOCK);
    assert_eq!((kinds(&summary), summary.figures.get("overlap_ns")), (vec![("two_holders", 1)], Some(0)));
}

#[test]
fn a_grant_after_a_failed_release_is_not_linearizable_and_no_anomaly() {
    let history = Events::default().grant(0, [0, 1]).release(0, "fail", [2, 3]).grant(1, [4, 5]);
    let summary = history.summary(LOCK);
    assert_eq!((summary.verdict, summary.linearizable), (Verdict::Measured, Some(false)));
    assert!(example(&summary).contains("give each acquire its `ttl`"));
    assert_eq!(history.against(LOCK, &I, "0").verdict, Verdict::Fail);
}

#[test]
fn a_release_that_may_land_late_leaves_its_process_no_certain_hold() {
    let first = Events::default().acquire(0, "ok", None, Some(10), [0, 1]);
    let again = |history: Events| {
        history
            .acquire(0, "ok", None, Some(100), [20, 21])
            .acquire(1, "ok", None, Some(100), [30, 31])
            .summary(LOCK)
    };
    assert_eq!(again(first.clone().release(0, "info", [2, 3])).linearizable, Some(true));
    assert_eq!(kinds(&again(first.release(0, "ok", [2, 3]))), [("two_holders", 1)]);
}

#[test]
fn a_late_release_that_frees_anothers_lock_is_caught() {
    let lease = |history: Events, process, time| history.acquire(process, "ok", None, Some(100), time);
    let history = lease(lease(Events::default(), 0, [0, 1]), 1, [110, 111]).release(0, "ok", [120, 121]);
    assert_eq!(kinds(&lease(history, 2, [130, 131]).summary(LOCK)), [("two_holders", 1)]);
}

#[test]
fn a_token_must_rise_only_past_those_granted_before_it_was_asked_for() {
    let tokens = |second| {
        let first = Events::default().acquire(0, "ok", Some(9), Some(5), [0, 10]);
        first.acquire(1, "ok", Some(8), Some(5), second).summary(LOCK)
    };
    assert_eq!(kinds(&tokens([11, 30])), [("token_went_back", 1)]);
    assert_eq!(kinds(&tokens([9, 30])), []);
}

#[test]
fn a_holder_that_renews_its_lease_may_keep_its_token() {
    let renewal = |history: Events, time| history.acquire(0, "ok", Some(9), Some(100), time);
    assert_eq!(renewal(renewal(Events::default(), [0, 1]), [50, 51]).summary(LOCK).linearizable, Some(true));
}

#[test]
fn a_lock_that_nobody_contended_for_passes_no_limit() {
    let history = Events::default().grant(0, [0, 1]).release(0, "ok", [2, 3]).grant(1, [4, 5]);
    let summary = history.against(LOCK, &I, "0");
    assert_eq!(summary.verdict, Verdict::Undecided);
    assert!(
        summary.limits[0].message.ends_with("another certainly held, so no violation could show"),
        "{:?}",
        summary.limits
    );
}

#[test]
fn nor_does_one_whose_leases_were_over_before_they_were_granted() {
    let history = Events::default().acquire(0, "ok", None, Some(5), [0, 10]).acquire(
        1,
        "fail",
        None,
        Some(5),
        [11, 12],
    );
    assert_eq!(history.against(LOCK, &I, "0").verdict, Verdict::Undecided);
}

#[test]
fn renewals_in_time_make_one_hold_whose_lease_is_the_last() {
    let renewing = |history: Events, process, first: u64| {
        (0..3).fold(history, |it, turn| {
            it.acquire(process, "ok", None, Some(100), [0, 10].map(|time| first + 80 * turn + time))
        })
    };
    let summary =
        renewing(renewing(Events::default(), 0, 0), 1, 20).release(0, "ok", [250, 251]).summary(LOCK);
    assert_eq!(["overlap_ns", "expired_leases"].map(|it| summary.figures.get(it)), [Some(220 * MS), Some(0)]);
    assert_eq!(kinds(&summary), [("two_holders", 1)]);

    for outcome in ["ok", "info"] {
        let shortened = Events::default().acquire(0, "ok", None, Some(1000), [0, 10]).acquire(
            0,
            outcome,
            None,
            Some(50),
            [20, 30],
        );
        assert_eq!(
            shortened.acquire(1, "ok", None, Some(50), [200, 210]).summary(LOCK).linearizable,
            Some(true)
        );
    }
}

#[test]
fn fencing_must_tell_each_of_three_holders_from_the_others() {
    let first = Events::default().acquire(0, "ok", Some(1), Some(1000), [0, 10]);
    let history =
        first.acquire(1, "ok", Some(3), Some(100), [20, 30]).acquire(2, "ok", Some(3), Some(100), [20, 40]);
    assert!(words(&history.summary(LOCK)).ends_with("would not have caught it"));
}
