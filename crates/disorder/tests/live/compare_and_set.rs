//! Compare-and-set, delete and padded values in the load.

use serde_json::Value;

use super::{assert_no_alarm, number};
use crate::support::servers::{Servers, output_of};
use crate::support::{Sandbox, shipped, wait_until};

fn count(events: &[Value], kind: &str, f: &str) -> usize {
    events.iter().filter(|event| event["type"] == kind && event["f"] == f).count()
}

#[test]
fn a_split_brain_loses_an_update() {
    let sandbox = Sandbox::new();
    sandbox.run(&shipped("redis-sentinel-lost-update"), "out", &[]).exits(1);
    assert!(sandbox.json("out/summary.json")["keys"].to_string().contains("\"lost_update\""));
}

#[test]
fn etcd_loses_none_under_the_same_cut() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("etcd-compare-and-set"), "out", &[]);
    assert_no_alarm(&summary);
    assert!(number(&summary["outcomes"]["info"]) > 0, "the cut did nothing");
    assert!(count(&sandbox.events("out"), "ok", "cas") > 20);
}

#[test]
fn every_kind_of_operation_is_linearizable_on_a_sound_store() {
    for store in [
        "kind = 'redis'",
        "kind = 'redis'\ntopology = 'cluster'",
        "kind = 'redis'\nwait = 2",
        "kind = 'etcd'",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "w.toml",
            format!(
                "[store]\n{store}\n[load]\nduration = '2s'\nrate = 400\nkeys = 2\ntimeout = '20s'\n\
                 writes = 0.1\ncas = 0.4\ndeletes = 0.2\nvalue_size = 300\n[expect]\nmax_i = 0\nmax_lost_writes = 0"
            ),
        );
        let (summary, events) = (sandbox.score("w.toml", "out", &[]), sandbox.events("out"));
        assert_no_alarm(&summary);
        assert!(count(&events, "ok", "delete") > 0, "{store}");
        let swaps: Vec<_> =
            events.iter().filter(|event| event["type"] == "ok" && event["f"] == "cas").collect();
        let from_nothing = swaps.iter().filter(|swap| swap["value"][0].is_null()).count();
        assert!((1..swaps.len()).contains(&from_nothing), "{store}");
    }
}

#[test]
fn a_compare_and_set_that_finds_another_value_is_no_error() {
    let sandbox = Sandbox::new();
    let settings =
        ["load.duration=1s", "load.rate=0", "load.keys=1", "load.writes=0", "load.cas=1", "load.timeout=20s"];
    let summary = sandbox.score(&shipped("redis-primary"), "out", &settings);
    assert!(
        number(&summary["outcomes"]["fail"]) > 0 && number(&summary["outcomes"]["ok"]) > 10,
        "{}",
        summary["outcomes"]
    );
    assert_eq!((&summary["availability"], &summary["errors"]), (&1.0.into(), &serde_json::json!([])));
}

#[test]
fn a_value_whose_padding_changed_is_an_anomaly() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("");
    sandbox.write(
        "w.toml",
        format!(
            "store = {{ kind = 'redis', existing.endpoints = ['127.0.0.1:{port}'] }}\n\
             load = {{ duration = '1m', rate = 100, keys = 1, writes = 0, value_size = 100 }}"
        ),
    );
    let cli = |command: &str| output_of(&sandbox, &format!("redis-cli -p {port} {command}"));
    let mut run = sandbox.command(&["run", "w.toml", "--out", "out"]).spawn().unwrap();
    wait_until("a read succeeds", || count(&sandbox.events("out"), "ok", "read") > 0);
    assert_eq!(cli(&format!("setrange {} 50 !", cli("keys *"))), "100");
    wait_until("the change is read", || sandbox.read("out/history.jsonl").contains("\"value\":-1"));
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(run.id().cast_signed()), nix::sys::signal::SIGINT)
        .unwrap();
    assert_eq!(run.wait().unwrap().code(), Some(1));
    assert_eq!(sandbox.json("out/summary.json")["keys"][0]["anomalies"][0]["kind"], "unwritten_value");
}

#[test]
fn shares_that_add_up_to_more_than_all_are_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&shipped("redis-primary"), "out", &["load.cas=0.8"])
        .exits(2)
        .complains("add up to more than 1");
}

#[test]
fn a_primary_that_has_lost_its_replicas_acknowledges_no_delete_that_must_wait() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "w.toml",
        "store = { kind = 'redis', wait = 2 }
         load = { duration = '2s', clients = 9, keys = 2, rate = 300, writes = 0.05, deletes = 0.9, timeout = '100ms' }
         faults = [{ kind = 'partition', target = 'n1', at = '500ms', for = '1s' }]",
    );
    sandbox.score("w.toml", "out", &[]);
    let events = sandbox.events("out");
    // Those in flight as the cut begins may have reached the replicas.
    let during = super::before_first_heal(&events, 1);
    let deletes =
        |kind| during[during.len() / 3..].iter().filter(move |it| it["f"] == "delete" && it["type"] == kind);
    assert!(deletes("info").count() > 0);
    assert_eq!(deletes("ok").count(), 0);
}
