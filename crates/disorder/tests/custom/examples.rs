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
    let shows_losses =
        summary["keeps_every_write"] == true || number(&summary["write_once"]["acknowledged"]) > 0;
    assert!(shows_losses && number(&summary["reads"]) > 50, "{summary}");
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
fn nats_watchers_get_every_event() {
    let Some(summary) = score("nats", "watch") else { return };
    assert!(summary["verdict"] == "pass" && number(&summary["events"]) > 50, "{summary}");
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

/// The level that it asks for holds, as the run has passed.
fn anomalies_of_postgres(workload: &str) -> Option<(Vec<String>, Value)> {
    let summary = score("postgres", workload)?;
    assert_eq!(summary["verdict"], "pass");
    Some((
        summary["anomaly_kinds"].as_object().into_iter().flat_map(|kinds| kinds.keys().cloned()).collect(),
        summary,
    ))
}

#[test]
fn postgres_shows_read_skew_at_read_committed() {
    let Some((kinds, _)) = anomalies_of_postgres("read-committed") else { return };
    assert!(kinds.contains(&"G-single".into()), "{kinds:?}");
}

#[test]
fn postgres_shows_only_write_skew_at_repeatable_read() {
    let Some((kinds, _)) = anomalies_of_postgres("repeatable-read") else { return };
    assert_eq!(kinds, ["G2-item"]);
}

#[test]
fn postgres_shows_nothing_at_serializable() {
    let Some((kinds, summary)) = anomalies_of_postgres("serializable") else { return };
    assert!(
        kinds.is_empty() && summary["errors"].to_string().contains("read/write dependencies"),
        "{summary}"
    );
}

#[test]
fn a_standby_of_postgres_is_serializable_and_has_an_i() {
    let Some((_, summary)) = anomalies_of_postgres("standby") else { return };
    assert_stale(&summary);
}
