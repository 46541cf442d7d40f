//! A store with one bug in its use of the disk, and its sound twin, under the fault that tells them apart.

use serde_json::Value;

use super::{assert_linearizable, assert_nothing_left, for_each_at_once, number, private_sandbox};
use crate::support::{Sandbox, fuse};

/// Only write-once keys are written, so no later write covers a loss.
const WORKLOAD: &str = r#"
# With this seed, the first harsh cut undoes every change of name that it may.
seed = 5
load = { duration = "4s", clients = 2, keys = 2, rate = 100, writes = 0 }
expect = { max_lost_writes = 0 }

[store]
kind = "custom"
nodes = 1
server = ["python3", "disk_store.py"]
port = 7000
client = ["python3", "client.py", "{host}", "{port}"]
env = { BUG = "none" }
"#;

fn sandbox() -> Option<Sandbox> {
    let sandbox = private_sandbox(WORKLOAD).and_then(fuse::if_allowed)?;
    sandbox.write("client.py", include_str!("../../../../examples/starter/client.py"));
    Some(sandbox)
}

/// Asserts that the store with `bug` loses writes and that its twin `exits` so. Returns the twin's summary.
fn tell_apart(bug: &str, fault: &str, exits: i32) -> Option<Value> {
    let (sandbox, faults) = (sandbox()?, format!("faults=[{{{fault}}}]"));
    for_each_at_once([(bug, 1), ("none", exits)], |(bug, exits)| {
        sandbox.run("w.toml", bug, &[&faults, &format!("store.env.BUG={bug}")]).exits(exits);
    });
    assert!(number(&sandbox.json(&format!("{bug}/summary.json"))["lost_writes"]) > 0);
    let twin = sandbox.json("none/summary.json");
    assert_linearizable(&twin);
    assert!(twin["run"]["breakdown"].is_null());
    assert_nothing_left(&sandbox);
    Some(twin)
}

#[test]
fn a_rename_before_the_sync_shows_in_a_cut_at_that_rename() {
    let fault = "kind='power-cut', when={disk='rename', files='state', count=3}, for='100ms'";
    let Some(twin) = tell_apart("renames_before_sync", fault, 0) else { return };
    assert_eq!(
        twin["faults"][0]["description"],
        "cut the power of n1, just after n1's 3rd rename of next to state"
    );
}

#[test]
fn a_missing_sync_of_the_folder_shows_in_a_harsh_cut() {
    let fault = "kind='power-cut', harsh=true, when={disk='create', count=3}, for='10ms'";
    tell_apart("no_folder_sync", fault, 0);
}

#[test]
fn an_ignored_sync_error_shows_in_the_next_cut_and_a_node_that_stops_is_restarted() {
    let fault =
        "at='1s', for='1200ms', steps=[{kind='disk-error', calls='sync'}, {kind='power-cut', after='1s'}]";
    let Some(twin) = tell_apart("ignores_sync_error", fault, 0) else { return };
    assert!(twin.to_string().contains("n1 stopped on its damaged disk"));
}

#[test]
fn a_missing_checksum_shows_in_a_shortened_file_and_a_refusal_to_start_decides_nothing() {
    let fault =
        "at='3s', for='200ms', steps=[{kind='kill'}, {kind='corrupt', how='truncate', files='state'}]";
    let Some(twin) = tell_apart("no_checksum", fault, 3) else { return };
    assert!(twin.to_string().contains("cannot do without the nodes whose disks are damaged"), "{twin}");
}

#[test]
fn a_node_can_be_struck_in_its_recovery_or_at_a_line_of_its_log() {
    let Some(sandbox) = sandbox() else { return };
    let faults = "faults=[{kind='kill', at='500ms', for='100ms'}, {kind='kill', when={disk='read'}, for='100ms'}, \
                  {kind='pause', when={log='^loaded \\d+ keys$'}, for='100ms'}]";
    let summary = sandbox.score("w.toml", "out", &[faults, "load.duration=8s"]);
    assert_eq!(summary["verdict"], "pass");
    assert_eq!(summary["faults"][1]["description"], "kill n1, just after n1's read of state");
    assert!(
        summary["faults"][2]["description"]
            .as_str()
            .unwrap()
            .starts_with("pause n1, just after n1's log line with loaded")
    );
    assert_eq!(
        sandbox.read("out/logs/n1.log").matches("loaded").count(),
        2,
        "the second life got through its read"
    );
}

#[test]
fn a_damaged_node_that_serves_again_must_serve_all_that_it_did() {
    let Some(sandbox) = sandbox() else { return };
    let faults = "faults=[{kind='disk-error', calls='sync', at='1s', for='1s'}]";
    let settings = [faults, "store.env.BUG=forgets_cas", "load.cas=0.3", "load.settle=10s"];
    sandbox.run("w.toml", "out", &settings).exits(1).says("no compare-and-set of");
}

#[test]
fn one_node_with_one_client_is_seen_to_recover() {
    let Some(sandbox) = sandbox() else { return };
    let settings = ["faults=[{kind='pause', at='200ms', for='100ms'}]", "load.clients=1", "load.duration=1s"];
    assert_eq!(sandbox.score("w.toml", "out", &settings)["verdict"], "pass");
}

#[test]
fn a_fault_that_misses_passes_nothing() {
    let misses = [
        (
            "kind='kill', when={disk='sync', files='*.wal'}",
            "its trigger never fired: it saw no sync of `*.wal`",
        ),
        ("kind='disk-error', files='*.wal'", "its target made no such call"),
        ("kind='corrupt', files='*.wal', at='500ms'", "no file in the data folder matches `*.wal`"),
    ];
    for_each_at_once(misses, |(fault, complaint)| {
        let Some(sandbox) = sandbox() else { return };
        sandbox
            .run("w.toml", "out", &[&format!("faults=[{{{fault}}}]"), "load.duration=1s"])
            .exits(2)
            .complains(complaint);
        assert_ne!(sandbox.disorder(&["check", "out", "--max-lost-writes", "0"]).code, Some(0));
    });
}
