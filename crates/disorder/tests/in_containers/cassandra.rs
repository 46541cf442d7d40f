//! Rings that disorder starts: the shipped workloads as they are, and the other faults.

use serde_json::Value;

use super::engine::{Engine, served};
use crate::support::{Sandbox, number, shipped};

fn score(name: &str) -> Option<(Sandbox, Value)> {
    let (_engine, sandbox) = (Engine::take()?, Sandbox::new());
    let summary = sandbox.score(&shipped(name), "run", &[]);
    assert!(summary["outcomes"]["ok"].as_u64() > Some(100), "{}", summary["outcomes"]);
    assert_eq!(summary["anomaly_count"], 0);
    assert_eq!(summary["unchecked_keys"], 0, "{}", summary["warnings"]);
    assert!(summary["write_once"]["acknowledged"].as_u64() > Some(0));
    // If a writer's clock goes back between a key's two writes, the first beats the second, which is then really lost.
    let skews =
        summary["faults"].as_array().into_iter().flatten().filter(|fault| fault["fault"] == "clock-skew");
    assert!(number(&summary["write_once"]["lost_writes"]) <= skews.count() as u64, "{}", summary["losses"]);
    Some((sandbox, summary))
}

/// What the node that the first partition cut off served while it lasted.
fn served_while_cut_off(sandbox: &Sandbox, summary: &Value) -> usize {
    let node = summary["faults"][0]["description"].as_str().unwrap().split(' ').nth(1).unwrap();
    served(sandbox, "run", 0, node, (1.5, 4.0))
}

#[test]
fn one_stays_available_in_a_partition_and_is_not_linearizable() {
    let Some((sandbox, summary)) = score("cassandra-one") else { return };
    assert!(summary["i"]["lower"].as_u64() > Some(0));
    assert!(served_while_cut_off(&sandbox, &summary) > 0);
    assert_eq!(summary["nodes"][2]["roles"].as_array().unwrap().last().unwrap()["role"], "up");
    assert!(sandbox.read("run/logs/n3.log").contains("Cassandra version: 5.0."));
    assert!(summary["store_version"].as_str().unwrap().starts_with("5.0."));
    assert!(sandbox.read("run/logs/n3.log").contains(" read_request_timeout=1000ms"));
}

#[test]
fn quorum_refuses_the_minority_and_is_linearizable() {
    let Some((sandbox, summary)) = score("cassandra-quorum") else { return };
    assert_eq!((&summary["i"]["upper"], &summary["lost_writes"]), (&0.into(), &0.into()));
    assert_eq!(served_while_cut_off(&sandbox, &summary), 0);
}

#[test]
fn lightweight_transactions_refuse_the_minority_and_are_linearizable() {
    let Some((sandbox, summary)) = score("cassandra-lwt") else { return };
    assert_eq!((&summary["i"]["upper"], &summary["lost_writes"]), (&0.into(), &0.into()));
    assert_eq!(served_while_cut_off(&sandbox, &summary), 0);
}

#[test]
fn quorum_is_not_linearizable_when_clocks_are_skewed() {
    let Some((_, summary)) = score("cassandra-clock-skew") else { return };
    assert!(summary["i"]["lower"].as_u64() > Some(0));
    assert!(summary["faults"][0]["stale_reads"].as_u64() > Some(0));
    assert_eq!(summary["diagnosis"]["cause"], "skewed_clocks");
    assert_eq!(summary["diagnosis"]["nodes"], summary["faults"][0]["nodes"]);
}

#[test]
fn counters_at_one_fall_behind_in_a_partition_and_lose_nothing() {
    let Some(_engine) = Engine::take() else { return };
    let summary = Sandbox::new().score(
        &shipped("cassandra-one"),
        "run",
        &["load.model=counter", "load.duration=10s", "store.settings.counter_write_request_timeout=300ms"],
    );
    assert_eq!([&summary["anomaly_count"], &summary["lost_writes"], &summary["unchecked_keys"]], [0, 0, 0]);
    assert!(number(&summary["behind"]) > 0 && summary["i"]["upper"].is_null(), "{summary}");
}

const NODE_FAULTS: &str = r#"
name = "node-faults"
load = { duration = "14s", clients = 6, keys = 4, rate = 60, settle = "3m" }
faults = [
    { kind = "pause", target = "n1", at = "1s", for = "3s" },
    { kind = "kill", target = "n2", at = "10s", for = "3s" },
    { kind = "kill", target = "n3", at = "11s", for = "2s", wipe = true },
]

[store]
kind = "cassandra"
timestamps = "coordinator"
read_repair = "none"
hinted_handoff = false
"#;

#[test]
fn a_ring_recovers_from_a_pause_a_kill_and_a_wipe() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    sandbox.write("faults.toml", NODE_FAULTS);
    let summary = sandbox.score("faults.toml", "run", &[]);

    assert_eq!(served(&sandbox, "run", 0, "n1", (1.5, 3.0)), 0);
    assert!(served(&sandbox, "run", 0, "n1", (3.0, 10.0)) > 0);
    assert_eq!(served(&sandbox, "run", 1, "n2", (1.5, 3.0)), 0);
    // The final reads are at ALL, so they need both restarted nodes back in the ring.
    assert_eq!(summary["unchecked_keys"], 0);

    let count = |node: &str, line: &str| sandbox.read(&format!("run/logs/{node}.log")).matches(line).count();
    assert_eq!(["n1", "n2", "n3"].map(|node| count(node, "Startup complete")), [1, 2, 2]);
    assert_eq!(["n1", "n2", "n3"].map(|node| count(node, "No commitlog files found")), [1, 1, 2]);
    assert_eq!(count("n2", "hinted_handoff_enabled=false"), 2);
}

/// Each key is on one node, so each side keeps its writes to the other's keys as hints. The early flush
/// leaves the hints' files to show that they are still on their way.
const HINTS: &str = r#"
name = "hints"
load = { duration = "6s", clients = 6, keys = 40, rate = 60, writes = 0.9, timeout = "3s", settle = "3m" }
faults = [{ kind = "partition", target = "n1", at = "1s" }]
expect = { max_lost_writes = 0 }

[store]
kind = "cassandra"
nodes = 2
replication_factor = 1
write_consistency = "any"
read_consistency = "one"
settings = { read_request_timeout = "500ms", write_request_timeout = "500ms", hints_flush_period = "1s" }
"#;

#[test]
fn writes_at_any_are_not_lost_while_they_are_hints() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    sandbox.write("hints.toml", HINTS);
    let summary = sandbox.score("hints.toml", "run", &[]);

    assert_eq!((&summary["lost_writes"], &summary["unchecked_keys"]), (&0.into(), &0.into()));
    assert_eq!(summary["unsettled"], Value::Null);
    assert!(served(&sandbox, "run", 0, "n1", (1.0, 5.0)) > 0);
}

#[test]
fn writes_at_any_are_lost_once_no_hint_is_left() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    sandbox.write("hints.toml", HINTS);
    // Writes time out, and so are acknowledged, with no hint behind them.
    sandbox.run("hints.toml", "run", &["store.hinted_handoff=false"]).exits(1);

    let summary = sandbox.json("run/summary.json");
    assert!(summary["lost_writes"].as_u64() > Some(0));
    assert_eq!(summary["unsettled"], Value::Null);
}

#[test]
fn every_kind_of_operation_is_linearizable_with_transactions_and_with_quorums() {
    for (lwt, cas) in [(true, 0.4), (false, 0.0)] {
        let Some(_engine) = Engine::take() else { return };
        let sandbox = Sandbox::new();
        sandbox.write(
            "w.toml",
            format!(
                "store = {{ kind = 'cassandra', nodes = 1, lwt = {lwt} }}\n\
                 expect = {{ max_i = 0, max_lost_writes = 0 }}\n\
                 [load]\nduration = '4s'\nrate = 60\nclients = 3\nkeys = 2\ntimeout = '20s'\n\
                 writes = 0.1\ncas = {cas}\ndeletes = 0.2\nvalue_size = 300"
            ),
        );
        sandbox.score("w.toml", "run", &[]);
        let events = sandbox.events("run");
        let done =
            |f: &'static str| events.iter().filter(move |event| event["type"] == "ok" && event["f"] == f);
        assert!(done("delete").count() > 0 && done("read").any(|read| read["value"].is_null()));
        for from_nothing in [true, false] {
            assert_eq!(done("cas").any(|swap| swap["value"][0].is_null() == from_nothing), lwt);
        }
    }
}

#[test]
fn compare_and_set_needs_transactions() {
    let settings = ["load.cas=0.1"];
    Sandbox::new()
        .run(&shipped("cassandra-quorum"), "run", &settings)
        .exits(2)
        .complains("`store.lwt = true`");
}
