//! The watch model on etcd.

use std::collections::BTreeSet;

use super::existing::write_workload;
use super::long_runs::LONG;
use super::{assert_passes, number};
use crate::support::servers::{Servers, etcdctl};
use crate::support::{Sandbox, shipped};

#[test]
fn etcd_delivers_every_event_under_faults_to_watchers_that_resume() {
    let sandbox = Sandbox::new();
    assert_passes(&sandbox.score(&shipped("etcd-watch"), "out", &[]));
    let events = sandbox.events("out");
    let done =
        BTreeSet::from_iter(events.iter().filter(|it| it["type"] == "ok").filter_map(|it| it["f"].as_str()));
    assert_eq!(Vec::from_iter(done), ["delete", "drain", "poll", "slow_watch", "watch", "write"]);

    // The kill breaks a watch, whose process then asks for the revision after its last.
    let resumed = events.iter().enumerate().filter(|(_, it)| it["type"] == "fail" && it["f"] == "poll").any(
        |(place, broken)| {
            let own = |it: &&serde_json::Value| it["process"] == broken["process"];
            let last = events[..place]
                .iter()
                .filter(own)
                .rev()
                .find_map(|it| it["value"].as_array()?.last()?[0].as_u64());
            let next = events[place..].iter().filter(own).find_map(|it| it["value"].as_u64());
            last.is_some_and(|last| next == Some(last + 1))
        },
    );
    assert!(resumed);
}

#[test]
fn a_member_that_is_cut_off_keeps_its_watchers_waiting() {
    let sandbox = Sandbox::new();
    sandbox.run(&shipped("etcd-watch-lag"), "out", &[]).exits(1).says("Failed: over max_event_lag");
    let summary = sandbox.json("out/summary.json");
    assert!(
        number(&summary["least_event_lag_ns"]) > 1_000_000_000 && summary["anomaly_count"] == 0,
        "{summary}"
    );
}

#[test]
fn an_old_etcd_answers_a_request_for_progress_ahead_of_its_events() {
    let sandbox = Sandbox::new();
    let settings =
        ["store.progress_requests=true", "store.nodes=1", "faults=[]", "load.duration=4s", "load.clients=32"];
    let run = sandbox.run(&shipped("etcd-watch"), "out", &settings);
    let summary = sandbox.json("out/summary.json");
    let version = summary["store_version"].as_str().unwrap().split('.').map(|part| part.parse().unwrap());
    if matches!(Vec::<u32>::from_iter(version)[..], [3, ..4, _] | [3, 4, ..25] | [3, 5, ..8]) {
        run.exits(1);
        assert!(summary["anomaly_examples"].to_string().contains("after the store's notice"), "{summary}");
    } else {
        assert_passes(&summary);
    }
}

#[test]
fn a_long_run_retires_a_group_once_its_watchers_have_caught_up() {
    let sandbox = Sandbox::new();
    let settings = [&LONG[..], &["store.nodes=1", "faults=[]"]].concat();
    assert_passes(&sandbox.score(&shipped("etcd-watch"), "out", &settings));
    assert!(sandbox.events("out").iter().any(|event| event["f"] == "retired"));
}

#[test]
fn a_compaction_is_no_fault_and_no_key_stays_in_the_users_own_store() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port] = servers.start_etcd("");
    for command in ["put mine again", "put mine again", "compact 3"] {
        etcdctl(&sandbox, port, command);
    }
    write_workload(&sandbox, "kind = 'etcd'", &[port], "");
    let settings =
        ["load.model=watch", "load.keys=1", "load.clients=32", "load.value_size=100", "expect.max_i=0"];
    let summary = sandbox.score("w.toml", "out", &settings);
    assert_passes(&summary);
    assert!(sandbox.events("out").iter().any(|event| event["error"] == "compacted"));
    assert_eq!(etcdctl(&sandbox, port, "get --from-key a --keys-only"), "mine");
}

#[test]
fn a_load_without_writes_and_a_store_without_watches_are_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&shipped("etcd-watch"), "out", &["load.writes=0"])
        .exits(2)
        .complains("has nothing to follow");
    let run = sandbox.run(&shipped("redis-primary"), "out", &["load.model=watch"]).exits(2);
    run.complains("does not serve the watch model, but only `register`, `set`, `list`, `counter` and `lock`");
}
