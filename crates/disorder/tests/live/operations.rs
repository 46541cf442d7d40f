//! Graceful restarts, upgrades and chores on Redis and etcd.

use super::{assert_no_alarm, assert_passes};
use crate::support::{Sandbox, shipped};

/// The server shuts down after the script around it has ended.
const WRAPPER: &str = "#!/bin/sh\necho wrapped\nredis-server \"$@\"\n";

#[test]
fn redis_is_upgraded_node_by_node_and_each_shuts_down_cleanly() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("new", WRAPPER);
    let faults =
        "faults=[{kind='restart', target='each', server='./new'}, {kind='restart', target='n2', at='11s'}]";
    let summary = sandbox.score(&shipped("redis-to-valkey"), "out", &[faults, "load.duration=13s"]);
    assert_no_alarm(&summary);
    assert_eq!(summary["faults"][2]["description"], "restart n1 as ./new");
    for (node, restarts) in [("n1", 1), ("n2", 2), ("n3", 1)] {
        let log = sandbox.read(&format!("out/logs/{node}.log"));
        assert_eq!(["bye bye", "wrapped"].map(|words| log.matches(words).count()), [restarts; 2], "{log}");
    }
}

#[test]
fn a_server_that_cannot_run_is_refused_before_any_node_starts() {
    let sandbox = Sandbox::new();
    for (server, complaint) in
        [("./missing", "cannot find `./missing`"), ("['redis-server', '--save']", "without arguments")]
    {
        let setting = format!("faults.0.server={server}");
        sandbox.run(&shipped("redis-to-valkey"), "out", &[&setting]).exits(2).complains(complaint);
        assert!(!sandbox.path("out/logs/n1.log").exists());
    }
}

#[test]
fn redis_saves_a_snapshot_and_rewrites_its_log_and_then_restarts_from_that() {
    let sandbox = Sandbox::new();
    let faults =
        "faults=[{at='500ms', steps=[{kind='snapshot'}, {kind='rewrite-log'}, {kind='kill', for='100ms'}]}]";
    let settings = [faults, "load.duration=4s", "store.settings.appendfsync=always"];
    assert_no_alarm(&sandbox.score(&shipped("redis-power-cut"), "out", &settings));
    let log = sandbox.read("out/logs/n1.log");
    for line in ["Background saving terminated with success", "Background AOF rewrite finished successfully"]
    {
        assert!(log.contains(line), "{log}");
    }
}

#[test]
fn etcd_is_compacted_defragmented_and_restarted_under_its_watchers() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("etcd-maintenance"), "out", &["seed=1"]);
    assert_passes(&summary);
    for node in ["n1", "n2", "n3"] {
        let log = sandbox.read(&format!("out/logs/{node}.log"));
        for line in ["finished scheduled compaction", "defragmented", "received signal; shutting down"] {
            assert!(log.contains(line), "{node} lacks `{line}`");
        }
    }
}
