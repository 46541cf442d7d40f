//! Transactions over lists on Redis and etcd.

use serde_json::{Value, json};

use super::{assert_no_alarm, diagnosis, number};
use crate::support::{Sandbox, shipped};

const LIST: &str = "load.model=list";
const SHORT: &str = "load.duration=5s";

#[track_caller]
fn assert_serializable_but_not_strictly(summary: &Value) {
    assert_eq!([&summary["verdict"], &summary["guarantees"]["serializable"]], [&json!("pass"), &json!(0)]);
    assert!(number(&summary["i"]["lower"]) > 0 && number(&summary["guarantees"]["strict_serializable"]) > 0);
    assert!(number(&summary["gamma_ns"]) > 0 && number(&summary["stale_reads"]) > 0);
}

#[test]
fn redis_is_strictly_serializable_unless_reads_go_to_replicas() {
    let sandbox = Sandbox::new();
    sandbox.run(&shipped("redis-list"), "clean", &[SHORT]).exits(0).says("Strictly serializable");
    let steps =
        sandbox.events("clean").into_iter().filter_map(|event| event["value"].as_array().cloned()).flatten();
    let sizes = Vec::from_iter(steps.filter_map(|step| Some(step[2].as_array()?.len())));
    assert!((32..80).contains(sizes.iter().max().unwrap()));

    sandbox
        .run(&shipped("redis-list-replica-reads"), "stale", &[SHORT])
        .exits(0)
        .says("Serializable, but not strictly");
    let summary = sandbox.json("stale/summary.json");
    assert_serializable_but_not_strictly(&summary);
    assert_eq!(diagnosis(&summary), ("replica_lag", vec!["n2", "n3"]));
    assert!(sandbox.read("stale/report.html").contains("T1 realtime T2"));
}

#[test]
fn etcd_is_strictly_serializable_under_faults_unless_its_reads_are_not() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("etcd-list"), "clean", &[]);
    assert_no_alarm(&summary);
    assert_eq!([&summary["model"], &summary["verdict"]], ["list", "pass"]);
    assert_serializable_but_not_strictly(&sandbox.score(&shipped("etcd-list-serializable"), "stale", &[]));
}

#[test]
fn etcds_guards_hold_when_every_client_wants_the_same_lists() {
    let settings = [
        "faults=[]",
        "load.duration=2s",
        "load.keys=1",
        "load.rate=0",
        "load.writes=0.9",
        "load.timeout=10s",
    ];
    let summary = Sandbox::new().score(&shipped("etcd-list"), "out", &settings);
    assert_eq!(summary["verdict"], "pass");
    assert!(
        summary["errors"].as_array().unwrap().iter().all(|it| it["error"] == "txn-conflict"),
        "{}",
        summary["errors"]
    );
}

#[test]
fn a_split_brain_breaks_every_level_and_loses_appends() {
    let sandbox = Sandbox::new();
    // Its lists must outlive the time that it takes to elect a second primary.
    let settings = [LIST, "load.retire_keys_after_operations=2000"];
    sandbox.run(&shipped("redis-sentinel-set"), "out", &settings).exits(1).says("Not serializable");
    let summary = sandbox.json("out/summary.json");
    assert!(
        number(&summary["anomaly_kinds"]["incompatible-order"]) > 0 && number(&summary["lost_writes"]) > 100
    );
    assert_eq!(diagnosis(&summary), ("split_brain", vec!["n1"]));
}

#[test]
fn a_transaction_stays_in_one_slot_and_moves_with_it() {
    let summary = Sandbox::new().score(
        &shipped("redis-cluster-reshard"),
        "out",
        &[LIST, "load.cas=0", "load.deletes=0", "load.rate=300"],
    );
    assert_no_alarm(&summary);
    assert!(
        summary["faults"].as_array().unwrap().iter().any(|fault| fault["availability"].as_f64() > Some(0.5))
    );
}

#[test]
fn transactions_that_never_overlap_meet_no_level() {
    let settings = ["faults=[]", "load.duration=1s", "load.clients=1", "load.rate=200"];
    Sandbox::new().run(&shipped("redis-list"), "out", &settings).exits(3).says("no transaction ran beside");
}

#[test]
fn a_long_run_reads_its_lists_back_as_it_goes() {
    let sandbox = Sandbox::new();
    let settings = ["faults=[]", "load.duration=31s", "load.rate=0", "load.clients=2", "load.keys=1"];
    let summary = sandbox.score(&shipped("redis-list"), "out", &settings);
    assert!(summary["verdict"] == "pass" && summary["unchecked_keys"] == 0, "{}", summary["limits"]);
    assert!(sandbox.events("out").iter().any(|event| event["f"] == "retired"));
}
