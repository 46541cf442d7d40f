//! Moving slots between the shards of a Redis Cluster, and following them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::existing::{script_fault, write_workload};
use super::{assert_no_alarm, nodes_serving, number};
use crate::support::servers::{Servers, output_of};
use crate::support::{Sandbox, shipped, wait_until};

/// The operations that succeeded on another node than the one they were sent to.
fn redirected(events: &[Value]) -> Vec<&Value> {
    let (mut sent_to, mut found) = (BTreeMap::new(), Vec::new());
    for event in events {
        let Some(process) = event["process"].as_u64() else { continue };
        if event["type"] == "invoke" {
            sent_to.insert(process, &event["node"]);
        } else if event["type"] == "ok" && sent_to.get(&process).is_some_and(|node| **node != event["node"]) {
            found.push(event);
        }
    }
    found
}

fn run(sandbox: &Sandbox, settings: &[&str]) -> Vec<Value> {
    let summary = sandbox.score(&shipped("redis-cluster-reshard"), "out", settings);
    assert_no_alarm(&summary);
    assert_eq!(number(&summary["unchecked_keys"]), 0);
    sandbox.events("out")
}

/// The nodes that had `k0` at first and in the end.
fn first_and_last_holders(events: &[Value]) -> (&str, BTreeSet<&str>) {
    let of_key = || events.iter().filter(|event| event["key"] == "k0" && event["type"] == "ok");
    (of_key().next().unwrap()["node"].as_str().unwrap(), nodes_serving(of_key(), "final_read"))
}

#[test]
fn clients_follow_ask_while_a_slot_is_open_and_moved_afterwards() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='reshard', at='300ms', for='1500ms'}]";
    let load = ["load.duration=5s", "load.keys=1", "load.clients=3", "load.timeout=5s"];
    let mix = ["load.cas=0.2", "load.deletes=0.1", "store.wait=1"];
    let events = run(&sandbox, &[&load[..], &mix, &[faults]].concat());
    let (first, last) = first_and_last_holders(&events);
    assert!(last.len() == 2 && !last.contains(first), "from {first} to {last:?}");

    // After ASK a client goes on asking the old node, so each is redirected again and again.
    let followed = redirected(&events);
    for function in ["read", "write", "cas", "delete"] {
        assert!(followed.iter().filter(|event| event["f"] == function).count() > 3, "{function}");
    }
    // It learns of the new owner only through MOVED, and no operation fails on the way.
    let last_sent = events.iter().rfind(|event| event["type"] == "invoke" && event["f"] == "write").unwrap();
    assert!(last.contains(last_sent["node"].as_str().unwrap()));
    assert_eq!(events.iter().find(|event| event["type"] == "fail"), None);
}

#[test]
fn slots_move_again_and_again_among_nodes_that_are_cut_off_paused_and_killed() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='reshard', at='200ms', for='300ms', every='3s'}, \
        {kind=['partition', 'pause', 'kill'], target='random', at='400ms', for='500ms', every='3s'}]";
    // Without replicas there is no failover, and so nothing may be lost.
    let events = run(&sandbox, &["store.nodes=3", "load.duration=9s", "expect={}", faults]);
    let writes = events.iter().filter(|event| event["key"] == "k0");
    assert!(nodes_serving(writes, "write").len() > 1);
}

#[test]
fn a_move_is_finished_after_a_failover_of_its_source() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='reshard', at='200ms', for='6500ms'}, \
        {kind='failover', at='2s'}]";
    // The new primary gets the key again, which must replace the copy that had moved.
    let settings = ["load.duration=7s", "load.keys=1", "expect={}", faults];
    let summary = sandbox.score(&shipped("redis-cluster-reshard"), "out", &settings);
    assert_eq!([&summary["diverged_keys"], &summary["unchecked_keys"]], [0, 0]);
    // The failover may lose the writes just before it, but the move may lose none.
    let events = sandbox.events("out");
    let of_key = || events.iter().filter(|event| event["key"] == "k0" && event["type"] == "ok");
    let late_values = |f: &'static str| {
        let late = of_key().filter(move |event| event["f"] == f && number(&event["time"]) > 5_000_000_000);
        late.map(|event| number(&event["value"]))
    };
    let written: BTreeSet<u64> = late_values("write").collect();
    assert_eq!(late_values("final_read").filter(|value| written.contains(value)).count(), 2);
    let (first, last) = first_and_last_holders(&events);
    assert!(!last.contains(first), "from {first} to {last:?}");
}

#[test]
fn slots_that_the_user_leaves_open_raise_no_alarm_and_keep_no_keys() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let nodes = [(); 3].map(|()| servers.start_cluster_node("--repl-ping-replica-period 1"));
    let ports @ [source, target, replica] = nodes.map(|(port, _)| port);
    let cli = |port, command: &str| output_of(&sandbox, &format!("redis-cli -p {port} {command}"));
    cli(source, "cluster addslotsrange 1 16383");
    cli(target, "cluster addslots 0");
    for (from, (port, bus)) in [(target, nodes[0]), (replica, nodes[0]), (replica, nodes[1])] {
        cli(from, &format!("cluster meet 127.0.0.1 {port} {bus}"));
    }
    let [source_id, target_id] = [source, target].map(|port| cli(port, "cluster myid"));
    wait_until("the nodes have met", || cli(replica, &format!("cluster replicate {source_id}")) == "OK");
    wait_until("the Cluster is up", || {
        ports.iter().all(|&port| {
            cli(port, "cluster info").contains("cluster_state:ok")
                && cli(port, "cluster slots").lines().any(|line| line == replica.to_string())
        })
    });

    let fault = script_fault(&format!(
        "key=$(redis-cli -p {source} keys '*:k0'); slot=$(redis-cli -p {source} cluster keyslot $key); \
         redis-cli -p {target} cluster setslot $slot importing {source_id}; \
         redis-cli -p {source} cluster setslot $slot migrating {target_id}; \
         redis-cli -p {source} migrate 127.0.0.1 {target} $key 0 10000"
    ));
    write_workload(&sandbox, "kind = 'redis'\ntopology = 'cluster'", &[source], &fault);
    let summary = sandbox.score("w.toml", "out", &["load.retire_keys_after=1h"]);
    assert_no_alarm(&summary);
    assert!(!redirected(&sandbox.events("out")).is_empty());
    assert_eq!([source, target].map(|port| cli(port, "dbsize")), ["0"; 2]);
}

#[test]
fn one_shard_is_too_few() {
    let workload = shipped("redis-cluster-reshard");
    Sandbox::new().run(&workload, "out", &["store.shards=1"]).exits(2).complains("two shards");
}
