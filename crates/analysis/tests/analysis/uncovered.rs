//! Ways in which a broken store could keep a limit that looks the other way.

use disorder_analysis::LimitStatus::{self, *};
use serde_json::{Value, json};

use crate::script::{Script, script};

fn first(history: &Script, limits: Value) -> LimitStatus {
    history.against(limits).limits[0].status
}

fn two_writes() -> Script {
    script().write(1, 0, 10).read(1, 12, 14).write(2, 20, 30)
}

#[test]
fn a_loss_keeps_no_limit_on_staleness_unless_it_is_allowed() {
    for (name, limit) in
        [("max_i", json!(5)), ("max_k", json!(2)), ("max_delta", json!("5ms")), ("max_stale_reads", json!(0))]
    {
        let [kept, lost] = [2, 1].map(|held| two_writes().holds("n1", held));
        assert_eq!(
            [first(&kept, json!({ name: limit })), first(&lost, json!({ name: limit }))],
            [Met, Undecided],
            "{name}"
        );
        assert_eq!(first(&lost, json!({ name: limit, "max_lost_writes": 1 })), Met, "{name}");
    }
}

#[test]
fn a_write_on_only_some_unsettled_nodes_may_yet_be_lost() {
    let split = two_writes().holds("n1", 2).holds("n2", 1);
    let unsettled =
        |history: Script| history.nemesis("unsettled", json!({ "description": "two primaries" }), 900);
    for limits in [json!({ "max_lost_writes": 0 }), json!({ "max_i": 0 })] {
        assert_eq!(first(&split, limits.clone()), Met);
        assert_eq!(first(&unsettled(split.clone()), limits.clone()), Undecided);
        assert_eq!(first(&unsettled(two_writes().holds("n1", 2).holds("n2", 2)), limits), Met);
    }
}

#[test]
fn with_no_write_that_took_effect_no_read_can_be_stale() {
    let ending = |outcome, read| script().write(1, 0, 10).ends(outcome).read(read, 20, 30);
    let histories = [ending("fail", json!(null)), ending("info", json!(null)), ending("info", json!(1))];
    assert_eq!(histories.map(|history| first(&history, json!({ "max_i": 0 }))), [Undecided, Undecided, Met]);
}

#[test]
fn failing_fast_keeps_no_limit_on_latency_unless_it_is_allowed() {
    let failing = two_writes().read(2, 40, 41).ends("fail");
    assert_eq!(first(&two_writes(), json!({ "max_p99": "1s" })), Met);
    assert_eq!(first(&failing, json!({ "max_p99": "1s" })), Undecided);
    assert_eq!(failing.against(json!({ "max_p99": "1s", "min_availability": "50%" })).limits[1].status, Met);
}

#[test]
fn a_failed_compare_and_set_is_an_error_only_if_it_says_so() {
    let failed = two_writes().operation("cas", json!([1, 3]), 40, 50).ends("fail");
    let histories = [
        failed.clone().with("error", "found another value"),
        failed.clone(),
        failed.with("error", "no leader"),
    ];
    assert_eq!(
        histories.map(|history| first(&history, json!({ "min_availability": "99%" }))),
        [Met, Undecided, Exceeded]
    );
}

#[test]
fn the_value_that_a_compare_and_set_found_is_scored_as_a_read() {
    let finding = |found: u64| {
        let history = two_writes().operation("cas", json!([9, 3]), 40, 50);
        history
            .with("f", "read")
            .with("value", &found.to_string())
            .with("error", "found another value")
            .summary()
    };
    let outline = |found| {
        let summary = finding(found);
        (summary.linearizable, summary.anomaly_count, summary.outcomes.mismatched, summary.availability)
    };
    assert_eq!(
        [2, 1, 7].map(outline),
        [(true, 0), (false, 0), (false, 1)].map(|(is, anomalies)| (Some(is), anomalies, 1, Some(1.0)))
    );
}

#[test]
fn a_clock_of_whole_seconds_shows_no_shorter_time() {
    let history = |start| script().write(1, 0, 1000).read(1, start, 3000);
    let status = |start, limit| first(&history(start), json!({ "max_delta": limit }));
    assert_eq!(
        [status(2000, "5ms"), status(2000, "1s"), status(2000, "0s"), status(2001, "5ms")],
        [Undecided, Met, Met, Met]
    );
}
