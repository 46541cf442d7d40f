//! Redis in containers: each topology, and each fault.

use super::engine::{Engine, served};
use crate::support::{Sandbox, shipped};

const IN_CONTAINERS: &str = "store.runs_on=containers";

#[test]
fn a_cut_off_replica_serves_stale_reads() {
    let Some(_engine) = Engine::take() else { return };
    let summary = Sandbox::new().score(&shipped("redis-containers"), "run", &[]);
    assert!(summary["i"]["lower"].as_u64() > Some(0));
    assert!(summary["delta_ns"].as_u64() > Some(1_500_000_000), "the partition lasts 3 s");
    assert_eq!((&summary["lost_writes"], &summary["diverged_keys"]), (&0.into(), &0.into()));
}

#[test]
fn sentinels_fail_over_from_a_cut_off_primary_and_lose_its_writes() {
    let Some(_engine) = Engine::take() else { return };
    let summary = Sandbox::new().score(&shipped("redis-sentinel-partition"), "run", &[IN_CONTAINERS]);
    assert!(summary["lost_writes"].as_u64() > Some(0));
}

#[test]
fn a_cluster_forms_and_obeys_a_forced_failover() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let settings = [IN_CONTAINERS, "load.duration=3s", "faults=[{kind='failover', at='1s'}]"];
    sandbox.score(&shipped("redis-cluster-failover"), "run", &settings);
    let promoted = |node| sandbox.read(&format!("run/logs/n{node}.log")).contains("Failover election won");
    assert!((4..=6).any(promoted));
}

#[test]
fn a_lone_node_keeps_its_data_through_a_pause_and_a_kill_but_not_a_wipe() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let lone = [IN_CONTAINERS, "store.nodes=1", "store.settings.appendfsync=always", "load.rate=200"];
    let run =
        |out: &str, more: &[&str]| sandbox.score(&shipped("redis-primary"), out, &[&lone, more].concat());

    let faults = "faults=[{kind='pause', at='500ms', for='2s'}, {kind='kill', at='5s'}]";
    let kept = run("kept", &["load.duration=7s", faults]);
    assert_eq!(served(&sandbox, "kept", 0, "n1", (1.0, 2.0)), 0);
    assert!(served(&sandbox, "kept", 0, "n1", (2.0, 5.0)) > 0);
    assert_eq!(served(&sandbox, "kept", 1, "n1", (1.0, 2.0)), 0);
    assert_eq!((&kept["lost_writes"], &kept["unchecked_keys"]), (&0.into(), &0.into()));

    let wiped =
        run("wiped", &["load.duration=2s", "faults=[{kind='kill', at='1s', wipe=true}]", "expect={}"]);
    assert!(wiped["lost_writes"].as_u64() > Some(0));
}
