//! Each cause, and its nearest neighbours that must not be taken for it.

use serde_json::json;

use crate::script::{Script, script};

#[track_caller]
fn assert_cause(history: &Script, expected: Option<(&str, &str)>) {
    let diagnosis = history.summary().diagnosis;
    let found = diagnosis.as_ref().map(|it| (&*it.cause, it.nodes.join(" ")));
    assert_eq!(found, expected.map(|(cause, nodes)| (cause, nodes.into())), "{diagnosis:?}");
}

/// n1 acknowledges a write-once key every 100 ms until `end`, and those from `start` on are lost.
fn losing(start: u64, end: u64) -> Script {
    let mut history = script().replicated(|_| 0).key("once");
    for time in (0..end).step_by(100) {
        let held = if time < start { json!(1) } else { json!(null) };
        history = history.key(&format!("w{time}")).operation("write_once", 1, time, time + 1).on("n1");
        history = history.operation("final_read", held, 20_000, 20_001);
    }
    history.role("n1", "primary", 0).role("n2", "replica", 0)
}

fn behind_from_3_to_6(usual: u64) -> Script {
    script().replicated(|time| if (3000..6000).contains(&time) { time - 2990 + usual } else { usual })
}

#[test]
fn a_loss_is_explained_by_what_became_of_the_node() {
    let split = losing(1000, 6000).fault("partition", "n1", 1000, 5000).role("n2", "primary", 3300);
    let split = split.role("n1", "replica", 6000);
    assert_cause(&split, Some(("split_brain", "n1")));
    assert_eq!(
        split.summary().diagnosis.unwrap().evidence,
        "After n1 was cut off at 1 s, n1 and n2 were both primary from 3.3 s to 6 s. At least 50 writes that n1 \
         acknowledged from 1 s to 5.9 s were lost."
    );

    let handed_over = losing(2800, 3000).role("n2", "primary", 3000).role("n1", "replica", 3150);
    assert_cause(&handed_over, Some(("failover", "n1")));

    let killed = |start| losing(start, 3000).fault("kill", "n1", 3000, 5000).role("n1", "down", 3100);
    let restarted = |start| killed(start).role("n1", "primary", 5100);
    assert_cause(&restarted(0), Some(("empty_restart", "n1")));
    for (start, state) in [(0, "came back empty"), (2000, "came back without its latest writes")] {
        assert!(restarted(start).summary().diagnosis.unwrap().evidence.contains(state));
    }
    // It came back believing in its old role, but the writes were gone by then.
    assert_cause(
        &restarted(2800).role("n2", "primary", 4000).role("n1", "replica", 9000),
        Some(("failover", "n1")),
    );
}

#[test]
fn a_power_cut_is_the_cause_unless_another_node_took_over_meanwhile() {
    let cut = losing(2500, 3000).fault("power-cut", "n1", 3000, 5000).role("n1", "down", 3100);
    assert_cause(&cut.clone().role("n1", "primary", 5100), Some(("power_cut", "n1")));
    assert_cause(&cut.role("n2", "primary", 4000).role("n1", "replica", 5100), Some(("failover", "n1")));
}

#[test]
fn a_loss_with_no_change_of_role_has_no_known_cause() {
    assert_cause(&losing(1000, 3000), None);
    assert_cause(&losing(1000, 3000).fault("kill", "n2", 3000, 4000), None);
}

#[test]
fn primaries_of_different_shards_are_no_rivals() {
    let other = json!({ "node": "n2", "role": "primary", "shard": "5461-10922" });
    assert_cause(&losing(1000, 6000).nemesis("role", other, 3300), None);
}

#[test]
fn stale_reads_are_laid_to_a_fault_only_if_it_made_them_far_staler() {
    for usual in [0, 40] {
        assert_cause(
            &behind_from_3_to_6(usual).fault("partition", "n2", 3000, 6000),
            Some(("cut_off", "n2")),
        );
    }
    assert_cause(&behind_from_3_to_6(0).fault("delay", "n2", 3000, 6000), Some(("fell_behind", "n2")));
    assert_cause(&behind_from_3_to_6(0).fault("clock-skew", "n1", 3000, 6000), Some(("skewed_clocks", "n1")));
    for kind in ["partition", "clock-skew"] {
        assert_cause(&script().replicated(|_| 40).fault(kind, "n2", 3000, 6000), Some(("replica_lag", "n2")));
        assert_cause(&behind_from_3_to_6(0).fault(kind, "n2", 7000, 8000), None);
    }
}

#[test]
fn of_two_faults_at_once_only_one_aimed_at_the_node_is_named() {
    let both = |cut, paused| {
        behind_from_3_to_6(0).fault("partition", cut, 3000, 6000).fault("pause", paused, 3000, 6000)
    };
    assert_cause(&both("n2", "n3"), Some(("cut_off", "n2")));
    assert_cause(&both("n2", "n2"), None);
}

#[test]
fn lag_is_steady_only_if_it_lasts() {
    assert_cause(&script().replicated(|_| 40), Some(("replica_lag", "n2")));
    assert_cause(&behind_from_3_to_6(0), None);
    assert_cause(&script().replicated(|_| 0).fault("partition", "n2", 3000, 6000), None);
}

#[test]
fn a_replica_that_comes_back_empty_shows_in_its_reads() {
    let history = script().replicated(|_| 0).read(json!(null), 4100, 4101).on("n2");
    assert_cause(&history.clone().fault("kill", "n2", 3000, 4000), Some(("empty_restart", "n2")));
    assert_cause(&history, None);
}

#[test]
fn a_failover_is_not_blamed_for_what_the_new_primary_lost_later() {
    let mut history = losing(0, 3000).role("n2", "primary", 3000).role("n1", "replica", 3100);
    for time in (3100..5000).step_by(100) {
        history = history.key(&format!("x{time}")).operation("write_once", 1, time, time + 1).on("n2");
        history = history.operation("final_read", json!(null), 20_000, 20_001);
    }
    assert_cause(&history.fault("kill", "n2", 5000, 5500), Some(("empty_restart", "n2")));
}

#[test]
fn a_node_that_never_had_a_key_has_not_lost_it() {
    let history = script().replicated(|_| 0).key("new").write(1, 2000, 2001).on("n1");
    assert_cause(&history.read(json!(null), 4100, 4101).on("n2").fault("kill", "n2", 3000, 4000), None);
}

#[test]
fn a_primary_that_takes_no_write_makes_no_split_brain() {
    let rivals = behind_from_3_to_6(0)
        .role("n1", "primary", 0)
        .role("n2", "primary", 3000)
        .role("n2", "replica", 6000);
    assert_cause(&rivals, None);
    assert_cause(&rivals.key("other").write(1, 4000, 4001).on("n2"), Some(("split_brain", "n1")));
}

#[test]
fn two_primaries_are_not_blamed_for_stale_reads_at_another_time() {
    let rivals = |start, end| {
        let history = behind_from_3_to_6(0).key("other").write(1, start + 500, start + 501).on("n2");
        history.role("n1", "primary", 0).role("n2", "primary", start).role("n2", "replica", end)
    };
    assert_cause(&rivals(4000, 6000), Some(("split_brain", "n1")));
    assert_cause(&rivals(7000, 9000), None);
}
