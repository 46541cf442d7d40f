//! Real failovers under Sentinel and Cluster.

use std::collections::BTreeSet;

use super::{diagnosis, during_first_fault, nodes_serving, number, roles};
use crate::support::{Sandbox, shipped};

#[test]
fn sentinel_fails_over_and_the_old_primarys_writes_are_lost() {
    let sandbox = Sandbox::new();
    let settings = ["expect.max_lost_writes=0", "load.duration=14s"];
    sandbox.run(&shipped("redis-sentinel-partition"), "out", &settings).exits(1).prints("were lost");
    let (summary, events) = (sandbox.json("out/summary.json"), sandbox.events("out"));
    let primaries = nodes_serving(during_first_fault(&events), "write");
    assert!(primaries.contains("n1") && primaries.len() > 1, "{primaries:?}");
    assert!(number(&summary["lost_writes"]) > 100);
    // The old primary goes on taking writes for some seconds after the heal, and so after the load.
    let load_ended = events.iter().find(|event| event["value"]["fact"] == "load_ended").unwrap();
    assert!(number(&summary["losses"][0]["end_ns"]) > number(&load_ended["time"]), "{}", summary["losses"]);
    assert_eq!(diagnosis(&summary), ("split_brain", vec!["n1"]));
    assert!(summary["diagnosis"]["advice"].as_str().unwrap().contains("min-replicas-to-write"));
    assert_eq!((roles(&summary, "n1")[0], roles(&summary, "n1").pop()), ("primary", Some("replica")));
    assert_eq!([&summary["diverged_keys"], &summary["anomaly_count"]], [0, 0]);
}

#[test]
fn a_cluster_promotes_the_replica_of_a_cut_off_primary() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("redis-cluster-failover"), "out", &[]);
    let events = sandbox.events("out");
    let writers = nodes_serving(during_first_fault(&events), "write");
    assert!(writers.is_superset(&["n1", "n2", "n3", "n5"].into()), "{writers:?}");
    // Redis stops taking writes before its replica takes over. Valkey elects at once, and the two can really overlap.
    let nodes = summary["nodes"].as_array().unwrap();
    let promoted_at =
        number(&nodes.iter().find(|node| node["node"] == "n5").unwrap()["roles"][1]["start_ns"]);
    let both_wrote = number(&summary["losses"][0]["end_ns"]) > promoted_at + 250_000_000;
    // The other shards' primaries are no rivals.
    assert_eq!(diagnosis(&summary), (if both_wrote { "split_brain" } else { "failover" }, vec!["n2"]));
    assert_eq!([&summary["diverged_keys"], &summary["anomaly_count"], &summary["unchecked_keys"]], [0, 0, 0]);
}

#[test]
fn a_failover_can_be_forced_in_every_topology() {
    for topology in ["replicas", "sentinel", "cluster"] {
        let sandbox = Sandbox::new();
        let topology = format!("store.topology={topology}");
        sandbox.write(
            "w.toml",
            "[store]\nkind = 'redis'\ndown_after = '5s'\n[[faults]]\nkind = 'failover'\nat = '500ms'",
        );
        let summary =
            sandbox.score("w.toml", "out", &[&topology, "load.duration=2s", "load.keys=1", "load.rate=200"]);
        let promoted = |node: &&str| {
            sandbox.read(&format!("out/logs/{node}.log")).contains("Setting secondary replication ID")
        };
        let events = sandbox.events("out");
        let first_primary = events.iter().find_map(|event| event["node"].as_str()).unwrap();
        let heirs: BTreeSet<&str> =
            nodes_serving(&events, "final_read").into_iter().filter(promoted).collect();
        assert!(heirs.iter().any(|heir| *heir != first_primary), "{topology}: {heirs:?}");
        let description = summary["faults"][0]["description"].as_str().unwrap();
        let names = |heir| description == format!("force a failover from {first_primary} to {heir}");
        assert!(heirs.iter().any(names), "{topology}: {description}");
        assert_eq!([&summary["diverged_keys"], &summary["anomaly_count"]], [0, 0], "{topology}");
    }
}
