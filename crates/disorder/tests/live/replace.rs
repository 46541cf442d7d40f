//! Removing etcd members, and adding empty ones in their place.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{assert_no_alarm, nodes_serving, number, roles};
use crate::support::{Sandbox, shipped};

/// How many members have run as `node`, by the ids in its log.
fn members_as(sandbox: &Sandbox, node: &str) -> usize {
    let log = sandbox.read(&format!("out/logs/{node}.log"));
    let lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let starts = lines.filter(|line| line["msg"] == "starting local member");
    starts.map(|line| line["local-member-id"].to_string()).collect::<BTreeSet<_>>().len()
}

fn run(sandbox: &Sandbox, settings: &[&str]) -> Value {
    let summary = sandbox.score(&shipped("etcd-replace"), "out", settings);
    assert_no_alarm(&summary);
    assert_eq!(number(&summary["unchecked_keys"]), 0);
    summary
}

#[test]
fn a_new_member_takes_the_leaders_place() {
    let sandbox = Sandbox::new();
    let summary =
        run(&sandbox, &["load.duration=4s", "faults=[{kind='replace', target='primary', at='2s'}]"]);
    let victim = summary["faults"][0]["nodes"][0].as_str().unwrap();
    for node in ["n1", "n2", "n3"] {
        assert_eq!(members_as(&sandbox, node), if node == victim { 2 } else { 1 }, "{node}");
    }
    assert!(nodes_serving(&sandbox.events("out"), "final_read").contains(victim));
    assert!(matches!(roles(&summary, victim).pop(), Some("follower" | "leader")));
}

#[test]
fn a_new_member_can_be_cut_off_killed_and_replaced_again() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='replace', target='n2', at='200ms', for='100ms'}, \
        {kind='partition', target='n2', at='7s', for='3s'}, \
        {kind='kill', target='n2', at='10s', for='200ms'}, \
        {kind='replace', target='n2', at='11s'}]";
    run(&sandbox, &["load.duration=12s", "load.timeout=500ms", faults]);
    assert_eq!(members_as(&sandbox, "n2"), 3);
    let events = sandbox.events("out");
    let edge = |f| events.iter().position(|event| event["f"] == f && event["value"]["fault"] == "partition");
    let during = &events[edge("start").unwrap()..edge("stop").unwrap()];
    // Its first half is left to the answers that were on their way.
    assert!(!nodes_serving(&during[during.len() / 2..], "write").contains("n2"));
}

#[test]
fn a_replacement_waits_for_members_that_are_cut_off_or_dead() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='partition', target='n1', at='2s', for='2s'}, \
        {kind='replace', target='n2', at='2300ms', for='100ms'}, \
        {kind='kill', target='n3', at='3800ms', for='1s'}]";
    run(&sandbox, &["load.duration=6s", "store.settings.strict-reconfig-check=true", faults]);
    assert_eq!(["n1", "n2", "n3"].map(|node| members_as(&sandbox, node)), [1, 2, 1]);
}

#[test]
fn two_of_five_members_can_be_replaced_at_once() {
    let sandbox = Sandbox::new();
    let faults = "faults=[{kind='replace', target=['n1', 'n4'], at='2s', for='100ms'}]";
    run(&sandbox, &["load.duration=4s", "store.nodes=5", faults]);
    assert_eq!(["n1", "n2", "n4"].map(|node| members_as(&sandbox, node)), [2, 1, 2]);
}

#[test]
fn two_members_are_too_few() {
    Sandbox::new()
        .run(&shipped("etcd-replace"), "out", &["store.nodes=2"])
        .exits(2)
        .complains("three members");
}
