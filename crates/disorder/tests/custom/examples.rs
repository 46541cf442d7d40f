//! The examples for stores that others wrote, each with a workload that is clean and a neighbour that is not.

use std::path::Path;

use serde_json::Value;

use super::{assert_linearizable, assert_nothing_left, example, number, private_sandbox};
use crate::support::skip;

fn score(store: &str, workload: &str) -> Option<Value> {
    let path = example(&format!("{store}/{workload}"));
    if !Path::new(&path).with_file_name("build").exists() {
        skip(&format!("the example for {store}; run `scripts/setup {store}`"));
        return None;
    }
    let sandbox = private_sandbox("")?;
    // A busy machine may hold up an election, or the catching up after it.
    let summary = sandbox.score(&path, "out", &["seed=1", "load.settle=2m", "load.give_up_after=1m"]);
    assert!(
        number(&summary["write_once"]["acknowledged"]) > 0 && number(&summary["reads"]) > 50,
        "{summary}"
    );
    assert_nothing_left(&sandbox);
    Some(summary)
}

#[track_caller]
fn assert_stale(summary: &Value) {
    assert!(number(&summary["i"]["lower"]) > 0 && summary["anomaly_count"] == 0, "{summary}");
}

#[test]
fn nats_reads_through_the_leader_are_clean() {
    let Some(summary) = score("nats", "leader-reads") else { return };
    assert_linearizable(&summary);
}

#[test]
fn nats_direct_gets_are_not() {
    let Some(summary) = score("nats", "direct-gets") else { return };
    assert_stale(&summary);
}

#[test]
fn zookeeper_reads_through_the_quorum_are_clean() {
    let Some(summary) = score("zookeeper", "quorum-reads") else { return };
    assert_linearizable(&summary);
}

#[test]
fn zookeeper_local_reads_are_not() {
    let Some(summary) = score("zookeeper", "local-reads") else { return };
    assert_stale(&summary);
}
