//! The load, its record, and the run's folder.

use std::collections::{BTreeMap, BTreeSet};

use super::{assert_no_alarm, nodes_serving, number};
use crate::support::{Sandbox, shipped};

#[test]
fn reads_from_the_primary_are_linearizable() {
    let sandbox = Sandbox::new();
    assert_no_alarm(&sandbox.score(&shipped("redis-primary"), "out", &["load.duration=2s"]));
    assert_eq!(nodes_serving(&sandbox.events("out"), "read"), ["n1"].into());
    for file in ["workload.toml", "report.html", "latency.hlog", "logs/n1.log", "logs/n3.log"] {
        assert!(!sandbox.read(&format!("out/{file}")).is_empty(), "{file}");
    }
}

#[test]
fn reads_from_lagging_replicas_are_not_and_check_agrees() {
    let sandbox = Sandbox::new();
    let settings = ["load.duration=2s", "expect.max_i=0"];
    sandbox.run(&shipped("redis-replica-reads"), "out", &settings).exits(1).prints("Not linearizable");
    let events = sandbox.events("out");
    assert_eq!(nodes_serving(&events, "read"), ["n1", "n2", "n3"].into());
    assert!(
        events.iter().all(|event| event["type"] != "ok" || !event["value"].is_null()),
        "a replica was empty"
    );

    let (ran, checked) =
        (sandbox.json("out/summary.json"), sandbox.disorder(&["check", "out", "--json"]).exits(0).json());
    assert!(number(&ran["i"]["lower"]) > 0);
    assert_eq!(checked["delta_ns"], ran["delta_ns"]);
    assert_eq!(checked["lost_writes"], 0);
}

#[test]
fn delta_recovers_an_injected_delay() {
    let settings = ["load.duration=4s", "load.keys=2", "load.rate=500", "network.delay=500ms"];
    let summary = Sandbox::new().score(&shipped("redis-replica-reads"), "out", &settings);
    // A busy machine can only add to the lag. Counting the delay twice would give 1,000.
    let millis = number(&summary["delta_ns"]) / 1_000_000;
    assert!((450..950).contains(&millis), "Δ = {millis} ms");
}

#[test]
fn wait_makes_a_write_take_the_round_trip() {
    let sandbox = Sandbox::new();
    sandbox.score(&shipped("redis-wait"), "out", &["load.duration=2s"]);
    let (mut began, mut acknowledged) = (BTreeMap::new(), 0);
    for event in sandbox.events("out").iter().filter(|event| event["f"] == "write") {
        let (value, time) = (number(&event["value"]), number(&event["time"]));
        if event["type"] == "invoke" {
            assert!(began.insert(value, time).is_none(), "{value} was written twice");
        } else if event["type"] == "ok" {
            assert!(time - began[&value] >= 40_000_000, "{event}");
            acknowledged += 1;
        }
    }
    assert!(acknowledged > 100);
}

#[test]
fn the_recorded_workload_repeats_every_choice() {
    let sandbox = Sandbox::new();
    let choices = |out| {
        let events = sandbox.events(out);
        // Process 15 has no part in the first writes.
        let sent = events.iter().filter(|event| event["type"] == "invoke" && event["process"] == 15);
        sent.take(20)
            .map(|event| format!("{} {} {}", event["f"], event["key"], event["node"]))
            .collect::<Vec<_>>()
    };
    let settings = ["load.duration=2s", "load.timeout=30s", "load.distribution=zipfian"];
    sandbox.score(&shipped("redis-replica-reads"), "first", &settings);
    sandbox.score("first/workload.toml", "again", &[]);
    sandbox
        .disorder(&["run", "first/workload.toml", "--out", "other", "--seed", &u64::MAX.to_string()])
        .exits(0);
    assert_eq!(choices("first").len(), 20);
    assert_eq!(choices("first"), choices("again"));
    assert_ne!(choices("first"), choices("other"));
    assert_eq!(sandbox.read("first/workload.toml"), sandbox.read("again/workload.toml"));
}

#[test]
fn a_rate_that_is_not_reached_is_reported_and_the_wait_counts_as_latency() {
    let sandbox = Sandbox::new();
    let settings = ["load.duration=2s", "load.clients=1", "load.keys=1", "load.writes=1"];
    sandbox.run(&shipped("redis-wait"), "out", &settings).exits(0).prints("of the 2000 operations a second");
    let summary = sandbox.json("out/summary.json");
    assert!(summary["achieved_rate"].as_f64().unwrap() <= 26.0);
    // Each takes 40 ms, but the middle one was due a second before it was sent.
    assert!(number(&summary["latency"]["p50_ns"]) > 400_000_000, "{}", summary["latency"]);
}

#[test]
fn two_runs_at_once_keep_apart() {
    let sandbox = Sandbox::new();
    let arguments = ["run", &shipped("redis-primary"), "--seed", "1", "--set", "load.duration=1s", "--json"];
    let runs = [(); 2].map(|()| sandbox.command(&arguments).spawn().unwrap());
    for run in runs {
        assert_no_alarm(&crate::support::Finished::from(run.wait_with_output().unwrap()).exits(0).json());
    }
    let folders = sandbox.path("results/runs/redis-primary").read_dir().unwrap();
    let folders: BTreeSet<_> = folders.map(|entry| entry.unwrap().path().canonicalize().unwrap()).collect();
    assert_eq!(folders.len(), 2);

    let latest = "results/runs/redis-primary/latest";
    let before = sandbox.json(&format!("{latest}/summary.json"));
    sandbox.run(&shipped("redis-primary"), latest, &[]).exits(2).complains("never overwrites");
    assert_eq!(sandbox.json(&format!("{latest}/summary.json")), before);
}
