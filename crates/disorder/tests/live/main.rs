//! `disorder run` against real Redis and etcd processes.

mod compare_and_set;
mod etcd;
mod existing;
mod faults;
mod limits;
mod load;
mod lost_writes;
mod redis_topologies;
mod servers;
#[path = "../support/mod.rs"]
mod support;
#[cfg(target_os = "linux")]
mod survival;

use std::collections::BTreeSet;

use serde_json::Value;

#[track_caller]
fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is not a count"))
}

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

#[track_caller]
fn assert_no_alarm(summary: &Value) {
    let found = [
        &summary["i"]["upper"],
        &summary["anomaly_count"],
        &summary["lost_writes"],
        &summary["diverged_keys"],
    ];
    assert_eq!(found.map(number), [0; 4], "{}", summary["example"]);
}
