//! Losses that only write-once keys can show, since the load's keys live on and are written again.

use serde_json::Value;

use super::{diagnosis, number};
use crate::support::servers::{Servers, output_of};
use crate::support::{Sandbox, shipped};

fn workload(name: &str) -> String {
    std::fs::read_to_string(shipped(name)).unwrap()
}

/// The summary of a run that must exceed `max_lost_writes = 0`.
fn losing(sandbox: &Sandbox, workload: &str) -> Value {
    sandbox.write("w.toml", format!("expect.max_lost_writes = 0\n{workload}"));
    let run = sandbox
        .run("w.toml", "out", &[])
        .exits(1)
        .prints("Not linearizable: at least")
        .prints(" acknowledged by n");
    assert!(!run.stdout.contains("i = 0"), "{}", run.stdout);
    let summary = sandbox.json("out/summary.json");
    assert!(number(&summary["write_once"]["lost_writes"]) > 0);
    summary
}

#[test]
fn a_forced_failover_loses_what_the_replicas_had_not_received() {
    let sandbox = Sandbox::new();
    // More lag than it ships with, so that a busy machine cannot hide the loss.
    let summary = losing(&sandbox, &workload("redis-failover").replace("\"40ms\"", "\"200ms\""));
    let (loss, fault) = (&summary["losses"][0], &summary["faults"][0]);
    assert_eq!(loss["node"], "n1");
    assert!(number(&loss["start_ns"]) < number(&fault["end_ns"]), "{loss} {fault}");

    assert_eq!(diagnosis(&summary), ("failover", vec!["n1"]));
    assert!(fault["description"].as_str().unwrap().starts_with("force a failover from n1 to n"), "{fault}");

    // The load's 5,000 operations, and the first write of each of its keys.
    assert_eq!((number(&summary["operations"]), summary["keys"].as_array().unwrap().len()), (5008, 8));

    let again = sandbox.disorder(&["check", "out/history.jsonl", "--max-i", "0", "--json"]).exits(1).json();
    for field in ["lost_writes", "losses", "write_once", "operations", "i", "nodes", "guarantees"] {
        assert_eq!(again[field], summary[field], "{field}");
    }
    assert!(sandbox.read("out/report.html").contains("the count is a minimum"));
}

#[test]
fn a_cluster_primary_that_restarts_empty_loses_its_keys() {
    let summary = losing(&Sandbox::new(), &workload("redis-empty-restart"));
    assert_eq!(
        diagnosis(&summary),
        ("empty_restart", vec![summary["faults"][0]["nodes"][0].as_str().unwrap()])
    );
}

#[test]
fn a_run_has_them_only_with_a_fault_or_a_limit_and_leaves_none_behind() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("");
    sandbox.write(
        "w.toml",
        format!("store = {{ kind = 'redis', existing.endpoints = ['127.0.0.1:{port}'] }}\nload = {{ duration = '1s', rate = 200 }}"),
    );
    let fault = "faults=[{kind='command', start=['true'], heal=['true']}]";
    for (out, settings) in [("plain", &[][..]), ("limit", &["expect.max_lost_writes=0"]), ("fault", &[fault])]
    {
        let summary = sandbox.score("w.toml", out, settings);
        assert_eq!(summary["write_once"].is_null(), out == "plain", "{out}");
        assert_eq!(output_of(&sandbox, &format!("redis-cli -p {port} dbsize")), "0");
    }
}
