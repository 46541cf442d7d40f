//! Faults of disks, members and shards.

use std::time::Duration;

use disorder_cluster::NodeId;
use disorder_history::Breakdown;

use super::{FakeStore, plan, run, run_with};

#[tokio::test(start_paused = true)]
async fn a_power_cut_drops_the_cache_of_a_dead_node_even_if_it_was_dead_already() {
    let observed = run(&[
        "kind = 'power-cut', target = 'n1', at = '1s', for = '1s'",
        "kind = 'kill', target = 'n2', at = '3s', for = '3s'",
        "kind = 'power-cut', target = 'n2', at = '4s', for = '1s'",
    ])
    .await;
    assert_eq!(
        observed.calls,
        ["1s kill n1", "1s drop n1", "2s restart n1", "3s kill n2", "4s drop n2", "6s restart n2"]
    );
}

#[tokio::test(start_paused = true)]
async fn delays_of_a_disk_add_up() {
    let observed = run(&[
        "kind = 'slow-disk', delay = '30ms', target = 'n1', at = '1s', for = '2s'",
        "kind = 'slow-disk', delay = '5ms', target = 'n1', at = '2s', for = '2s'",
    ])
    .await;
    assert_eq!(observed.calls, ["1s disk n1 30ms", "2s disk n1 35ms", "3s disk n1 5ms", "4s disk n1 0ns"]);
}

#[tokio::test(start_paused = true)]
async fn a_member_is_added_again_only_when_no_other_fault_keeps_it_dead() {
    let observed = run(&[
        "kind = 'replace', target = 'n2', at = '1s', for = '2s'",
        "kind = 'kill', target = 'n2', at = '2s', for = '3s'",
    ])
    .await;
    assert_eq!(observed.calls, ["1s kill n2", "1s remove n2", "5s add n2", "5s restart n2 wiped"]);
}

#[tokio::test(start_paused = true)]
async fn a_removal_does_not_hold_up_the_heal_of_the_peers_that_it_waits_for() {
    let store = FakeStore { removal_takes: Duration::from_secs(4), ..FakeStore::default() };
    let faults = plan(&[
        "kind = 'replace', target = 'n1', at = '1s', for = '1s'",
        "kind = 'kill', target = ['n1', 'n2'], at = '2s', for = '1s'",
    ]);
    assert_eq!(
        run_with(store, faults, async |_| {}).await.calls,
        ["1s kill n1", "2s kill n2", "3s restart n2", "5s remove n1", "6s add n1", "6s restart n1 wiped"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_replacement_waits_until_a_majority_would_remain() {
    let observed = run(&[
        "kind = 'replace', target = 'n1', at = '1s', for = '3s'",
        "kind = 'replace', target = 'n2', at = '2s', for = '1s'",
    ])
    .await;
    assert_eq!(observed.calls[3..6], ["4s restart n1 wiped", "4s kill n2", "4s remove n2"]);
}

#[tokio::test(start_paused = true)]
async fn a_reshard_stays_open_only_for_its_length() {
    let observed = run(&["kind = 'reshard', at = '1s'", "kind = 'reshard', at = '2s', for = '3s'"]).await;
    assert_eq!(
        observed.calls,
        ["1s move 8 keys", "1s finish the move", "2s move 8 keys", "5s finish the move"]
    );
}

#[tokio::test(start_paused = true)]
async fn only_a_node_that_will_not_start_again_counts_as_the_stores_own_failure() {
    for (failing, breakdown) in [("restart n1", Some(Breakdown::Crashed)), ("kill n1", None)] {
        let store = FakeStore { failing: Some(failing), ..FakeStore::default() };
        let observed =
            run_with(store, plan(&["kind = 'kill', target = 'n1', for = '1s'"]), async |_| {}).await;
        assert_eq!((observed.errors.len(), observed.breakdown), (1, breakdown));
    }
}

#[tokio::test(start_paused = true)]
async fn a_disk_error_that_fails_no_call_was_not_applied() {
    let plan = plan(&["kind = 'disk-error', target = 'n1', at = '1s', for = '1s', every = '5s'"]);
    let observed = run_with(FakeStore::default(), plan, async |_| {}).await;
    assert_eq!(observed.calls, ["1s fail n1 1", "2s fail n1 0", "6s fail n1 1", "7s fail n1 0"]);
    assert!(observed.errors[0].starts_with("the disk error of `faults.0` was not applied"));
}

#[tokio::test(start_paused = true)]
async fn a_file_is_corrupted_between_a_kill_and_its_restart_and_the_history_says_which() {
    let steps = "steps = [{ kind = 'kill' }, { kind = 'corrupt', how = 'remove', files = 'l*' }]";
    let observed = run(&[&format!("target = 'n1', at = '1s', for = '1s', {steps}")]).await;
    assert_eq!(observed.calls, ["1s kill n1", "1s corrupt n1", "2s restart n1"]);
    assert_eq!(observed.progress[2], r#"1s Healed("remove l* on n1; n1 lost log")"#);
}

#[tokio::test(start_paused = true)]
async fn only_a_damaged_node_may_refuse_to_start_and_it_is_tried_once_for_each_heal() {
    let faults = [
        "kind = 'power-cut', harsh = true, target = 'n1', at = '1s', for = '1s', every = '5s'",
        "kind = 'pause', target = 'n1', at = '3s', for = '1s'",
    ];
    let store = |damaged| FakeStore { failing: Some("restart n1"), damaged, ..FakeStore::default() };
    let observed = run_with(store(Some(NodeId(0))), plan(&faults), async |_| {}).await;
    assert_eq!(
        observed.calls,
        [
            "1s kill n1",
            "1s tear n1",
            "2s restart n1",
            "2s kill n1",
            "6s tear n1",
            "7s restart n1",
            "7s kill n1"
        ]
    );
    assert_eq!((observed.errors.len(), observed.warnings.len(), observed.breakdown), (0, 1, None));

    let observed = run_with(store(Some(NodeId(1))), plan(&faults), async |_| {}).await;
    assert_eq!(observed.breakdown, Some(Breakdown::Crashed));
}
