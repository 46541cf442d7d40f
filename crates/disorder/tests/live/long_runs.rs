//! A long run retires its keys and compresses its history, and hides nothing by that.

use std::collections::BTreeMap;

use serde_json::Value;

use super::existing::write_workload;
use super::number;
use crate::support::servers::{Servers, output_of};
use crate::support::{Finished, Sandbox, shipped, wait_until};

/// The shortest long run. Of so many keys each has a small share of operations, which the first few soon use up.
pub(super) const LONG: [&str; 7] = [
    "load.duration=31s",
    "load.rate=0",
    "load.clients=2",
    "load.keys=4000",
    "load.distribution=zipfian",
    "load.zipf_exponent=2",
    "load.retire_keys_after=1h",
];

/// When each key that took another's place was first used.
fn births(events: &[Value]) -> Vec<u64> {
    let mut births = BTreeMap::new();
    for event in events {
        if let Some(key) = event["key"].as_str().filter(|key| key.starts_with("k0-")) {
            births.entry(key).or_insert(number(&event["time"]));
        }
    }
    births.into_values().collect()
}

#[test]
fn check_agrees_with_a_run_that_scored_and_dropped_its_keys() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='partition', target='n2', at='12s', for='6s'}]";
    let summary = sandbox.score(&shipped("redis-replica-reads"), "out", &[&LONG[..], &[faults]].concat());
    assert!(!sandbox.path("out/history.jsonl").exists());
    assert_eq!([&summary["lost_writes"], &summary["diverged_keys"], &summary["unchecked_keys"]], [0, 0, 0]);

    // The hottest key is replaced before the fault and after it, and lives through it to show all its staleness.
    let (births, fault) = (births(&sandbox.events("out")), &summary["faults"][0]);
    let [start, end] = [&fault["start_ns"], &fault["end_ns"]].map(number);
    assert!(births.iter().any(|&time| time < start) && births.iter().any(|&time| time > end), "{births:?}");
    assert!(!births.iter().any(|time| (start + 2_000_000_000..end).contains(time)), "{births:?}");
    assert!(number(&summary["delta_ns"]) > 4_000_000_000);
    assert!(summary["keys"].as_array().unwrap().len() < 530 && number(&summary["other_keys"]["keys"]) > 3470);

    let checked = sandbox.disorder(&["check", "out", "--json"]).exits(0).json();
    let same =
        ["operations", "linearizable", "delta_ns", "gamma_ns", "stale_reads", "staleness", "guarantees"];
    for field in same.into_iter().chain(["lost_writes", "write_once", "outcomes", "other_keys", "nodes"]) {
        assert_eq!(checked[field], summary[field], "{field}");
    }
    // A search that ran out of time in one of the two leaves a range.
    let [ran, read] = [&summary, &checked].map(|it| [&it["i"]["lower"], &it["i"]["upper"]].map(number));
    assert!(ran[0] <= read[1] && read[0] <= ran[1], "{ran:?} {read:?}");
}

#[test]
fn trouble_that_no_fault_announces_is_not_hidden() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let replica = servers.start_replica(primary, "");
    write_workload(&sandbox, "kind = 'redis'\nread_from = 'any'", &[primary, replica], "");
    let settings = LONG.map(|setting| format!("--set={setting}"));
    let arguments = ["run", "w.toml", "--out=out", "--set=expect={max_lost_writes=0}"].into_iter();
    let run = sandbox
        .command(&Vec::from_iter(arguments.chain(settings.iter().map(String::as_str))))
        .spawn()
        .unwrap();
    let cli = |port, command: &str| output_of(&sandbox, &format!("redis-cli -p {port} {command}"));
    let has_key = |pattern: &str| !cli(replica, &format!("keys *:{pattern}")).is_empty();

    // The replica is left behind for many a key's life. Then all is lost, the keys that are done with too.
    wait_until("two keys have been replaced", || has_key("k0-2"));
    cli(replica, &format!("replicaof 127.0.0.1 {}", servers.port()));
    std::thread::sleep(std::time::Duration::from_secs(10));
    cli(replica, &format!("replicaof 127.0.0.1 {primary}"));
    cli(primary, "flushall");

    Finished::from(run.wait_with_output().unwrap()).exits(1);
    let summary = sandbox.json("out/summary.json");
    assert!(number(&summary["write_once"]["lost_writes"]) > 0);
    let keys = summary["keys"].as_array().unwrap().iter();
    let hottest = keys.filter(|key| key["key"].as_str().unwrap().starts_with("k0-"));
    let stalest = hottest.map(|key| number(&key["delta_ns"])).max();
    assert!(stalest > Some(8_000_000_000), "{stalest:?}");
}

#[test]
fn a_long_run_that_is_killed_can_be_scored() {
    let sandbox = Sandbox::new();
    let workload = shipped("redis-replica-reads");
    let mut run =
        sandbox.command(&["run", &workload, "--out=out", "--set=load.duration=1h"]).spawn().unwrap();
    let length = || sandbox.path("out/history.jsonl.zst").metadata().map_or(0, |file| file.len());
    wait_until("it has some frames", || length() > 100_000);
    run.kill().unwrap();
    run.wait().unwrap();
    let summary = sandbox.disorder(&["check", "out", "--json"]).exits(0).json();
    assert!(number(&summary["operations"]) > length() / 40 && number(&summary["i"]["lower"]) > 0);
    sandbox.disorder(&["report", "out"]).exits(0);
    sandbox
        .disorder(&["check", "out/history.jsonl"])
        .exits(2)
        .complains("has history.jsonl.zst in its place");
}

#[test]
fn a_run_that_cannot_fit_is_refused() {
    let sandbox = Sandbox::new();
    let refused = |settings: &[&str]| sandbox.run(&shipped("redis-primary"), "out", settings).exits(2);
    refused(&["load.duration=300d", "load.rate=200000"]).complains("the history would take about 129.6 TB");
    refused(&["load.duration=12h", "load.rate=5000", "expect.guarantees=['causal']"])
        .complains("whole history");
    assert!(!sandbox.path("out").exists());
}
