//! Clients that misbehave, against one Redis, which is linearizable. None may cause a false alarm.

use serde_json::Value;

use super::{
    REDIS, assert_linearizable, assert_nothing_left, assert_warns, for_each_at_once, number, private_sandbox,
};
use crate::support::{Finished, Sandbox};

/// Each client makes `mistake` at its request number `due`, of which `init` is the first.
fn run(mistake: &str, due: u32, settings: &[&str]) -> Option<(Sandbox, Finished)> {
    let sandbox = private_sandbox(REDIS)?;
    let client = format!("store.client=['python3', 'redis_client.py', '{{endpoint}}', '{mistake}', {due}]");
    let mut command = sandbox.command(&["run", "w.toml", "--out", "out"]);
    for setting in [&[&client, "store.nodes=1", "load.clients=2", "load.duration=3s"], settings].concat() {
        command.args(["--set", setting]);
    }
    let finished = command.env_remove("PYTHONUNBUFFERED").output().unwrap().into();
    assert_nothing_left(&sandbox);
    Some((sandbox, finished))
}

/// The summary of a run that the mistake did not end.
fn survived(mistake: &str, due: u32, settings: &[&str]) -> Option<(Sandbox, Value)> {
    let (sandbox, finished) = run(mistake, due, settings)?;
    finished.exits(0);
    let summary = sandbox.json("out/summary.json");
    assert_linearizable(&summary);
    Some((sandbox, summary))
}

#[test]
fn a_breach_of_the_protocol_ends_the_run_with_its_cause() {
    let cases = [
        ("chatter", "printed a line that is not JSON: `connected to the store`"),
        ("wrong-id", "answered the wrong id"),
        ("wrong-type", "whose `type` is neither"),
        ("wrong-value", "whose `value` is none that was written"),
        ("twice", "the client of n1"),
        ("flood", "flooded its output"),
    ];
    for_each_at_once(cases, |(mistake, cause)| {
        let Some((sandbox, finished)) = run(mistake, 40, &["load.duration=1m", "load.writes=0"]) else {
            return;
        };
        finished.exits(2).complains(cause).complains("about to slip");
        assert_linearizable(&sandbox.json("out/summary.json"));
    });
}

#[test]
fn a_client_that_is_broken_from_the_start_is_refused_before_the_load() {
    let cases = [
        ("crash", 1, "RuntimeError: out of cheese"),
        ("crash", 2, "ended before it answered the request `read` (exit status: 1)"),
        ("chatter", 1, "not JSON"),
        ("hang", 1, "did not answer `init` within 10s: it hangs"),
        ("no-flush", 1, "it must flush its output"),
        ("no-flush", 2, "it must flush its output"),
        ("no-newline", 1, "and no newline"),
    ];
    for_each_at_once(cases, |(mistake, due, cause)| {
        let Some((sandbox, finished)) = run(mistake, due, &["store.start_timeout=10s"]) else { return };
        finished.exits(2).complains(cause).complains("about to slip");
        assert_eq!(sandbox.read("out/history.jsonl"), "");
    });
}

#[test]
fn a_crash_leaves_its_operation_unknown_and_the_client_is_replaced() {
    let Some((_, summary)) = survived("crash", 30, &[]) else { return };
    assert!(
        number(&summary["outcomes"]["info"]) >= 2 && number(&summary["outcomes"]["ok"]) > 60,
        "{summary}"
    );
    assert_warns(&summary, &["a client crashed", "exit status: 1", "RuntimeError: out of cheese"]);
}

#[test]
fn a_late_answer_is_never_taken_for_the_next() {
    for mistake in ["late", "hang"] {
        let Some((_, summary)) = survived(mistake, 30, &["load.timeout=300ms"]) else { return };
        assert!(
            number(&summary["outcomes"]["info"]) >= 2 && number(&summary["outcomes"]["ok"]) > 60,
            "{summary}"
        );
        assert_warns(&summary, &["a request timed out", "did not answer a `"]);
    }
}

#[test]
fn a_start_that_outlasts_the_timeout_is_no_part_of_any_operation() {
    let settings = ["load.timeout=500ms", "load.duration=8s", "load.rate=50"];
    let Some((sandbox, summary)) = survived("slow-start", 20, &settings) else { return };
    // More than the four processes of the start could have served.
    assert!(number(&summary["outcomes"]["ok"]) > 4 * 20, "{summary}");
    let events = sandbox.events("out");
    assert_eq!(
        events.iter().find(|event| event["f"] == "write" && event["type"] != "invoke").unwrap()["type"],
        "ok"
    );
}

#[test]
fn a_flood_of_errors_does_not_fill_the_disk() {
    let Some((sandbox, summary)) = survived("flood-errors", 1, &[]) else { return };
    assert_warns(&summary, &["flooded its standard error"]);
    assert!(sandbox.path("out/logs/n1-clients.log").metadata().unwrap().len() <= 32 << 20);
}

#[test]
fn a_load_that_the_client_does_not_support_cannot_pass() {
    let Some((_, finished)) = run("", 0, &["load.cas=0.2"]) else { return };
    finished.exits(2).complains("does not support `cas`");
}

#[test]
fn padded_values_and_deletes_pass_through() {
    let Some((sandbox, _)) =
        survived("", 0, &["load.value_size=100000", "load.deletes=0.1", "load.duration=1s"])
    else {
        return;
    };
    assert!(sandbox.events("out").iter().any(|event| event["f"] == "delete" && event["type"] == "ok"));
}
