//! The watch model, by messages that are passed on.

use super::{REDIS, client, number, private_sandbox};
use crate::live::assert_passes;

const WATCH: [&str; 4] = ["load.model=watch", "load.clients=6", "load.duration=3s", "expect.max_i=0"];

#[test]
fn a_watcher_on_a_replica_that_is_cut_off_gets_its_events_late() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let cut = "faults=[{kind='partition', target='n3', at='1s', for='1500ms'}]";
    let summary = sandbox.score("w.toml", "out", &[&WATCH[..], &[cut, "load.keys=1"]].concat());
    assert_passes(&summary);
    assert!(number(&summary["least_event_lag_ns"]) > 500_000_000, "{summary}");
}

#[test]
fn a_store_that_stops_delivering_is_found_out_by_the_drain() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let run = sandbox.run("w.toml", "out", &[&WATCH[..], &["load.settle=1s", &client("deaf")]].concat());
    run.exits(1).says("watchers missed").says("though its watch was drained");
}

#[test]
fn a_client_that_reads_its_last_event_again_is_caught() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    sandbox.run("w.toml", "out", &[&WATCH[..], &[&client("overlap")]].concat()).exits(1).says("events twice");
}
