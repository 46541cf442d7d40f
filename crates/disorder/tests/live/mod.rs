//! `disorder run` against real Redis and etcd processes.

mod broken_stores;
mod certificates;
mod compare_and_set;
mod counters;
#[cfg(target_os = "linux")]
mod disk;
mod etcd;
mod eviction;
mod existing;
mod fail_fast;
mod faults;
mod guarantees;
mod joining;
mod leftovers;
mod limits;
mod lists;
mod load;
mod locks;
mod long_runs;
mod lost_writes;
mod operations;
mod redis_topologies;
mod replace;
mod reshard;
mod sets;
#[cfg(target_os = "linux")]
mod survival;
mod tampering;
mod untested;
mod user_files;
mod watches;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::number;

/// The nodes on which operations of the function `f` succeeded.
fn nodes_serving<'a>(events: impl IntoIterator<Item = &'a Value>, f: &str) -> BTreeSet<&'a str> {
    let served = events.into_iter().filter(|event| event["type"] == "ok" && event["f"] == f);
    served.map(|event| event["node"].as_str().unwrap()).collect()
}

/// The events from the start of the first fault to its heal.
fn during_first_fault(events: &[Value]) -> &[Value] {
    let edge = |f| events.iter().position(|event| event["f"] == f).unwrap();
    &events[edge("start")..edge("stop")]
}

/// Those in the `seconds` for which it was meant to last. A heal takes effect a little before it is recorded.
fn before_first_heal(events: &[Value], seconds: u64) -> &[Value] {
    let during = during_first_fault(events);
    let end = number(&during[0]["time"]) + seconds * 1_000_000_000;
    &during[..during.iter().position(|event| number(&event["time"]) >= end).unwrap_or(during.len())]
}

#[track_caller]
fn assert_no_alarm(summary: &Value) {
    let found = [
        &summary["i"]["upper"],
        &summary["anomaly_count"],
        &summary["lost_writes"],
        &summary["diverged_keys"],
    ];
    assert_eq!(found.map(number), [0; 4], "{}", summary["example"]);
    assert_eq!(diagnosis(summary).0, "none");
}

/// For a model with a script, which has no final reads.
#[track_caller]
pub(crate) fn assert_passes(summary: &Value) {
    assert_eq!(
        [&summary["verdict"], &summary["anomaly_count"]],
        [&Value::from("pass"), &0.into()],
        "{summary}"
    );
}

/// The cause that a summary names, and the nodes at fault.
fn diagnosis(summary: &Value) -> (&str, Vec<&str>) {
    let nodes = summary["diagnosis"]["nodes"].as_array().into_iter().flatten();
    (
        summary["diagnosis"]["cause"].as_str().unwrap_or("none"),
        nodes.map(|node| node.as_str().unwrap()).collect(),
    )
}

/// The roles that a node reported, in order.
fn roles<'a>(summary: &'a Value, node: &str) -> Vec<&'a str> {
    let node = summary["nodes"].as_array().unwrap().iter().find(|other| other["node"] == node).unwrap();
    node["roles"].as_array().unwrap().iter().map(|period| period["role"].as_str().unwrap()).collect()
}
