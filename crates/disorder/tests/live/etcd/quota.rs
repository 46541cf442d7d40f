//! A run never fills etcd's quota, and never passes on a cluster that is full.

use crate::live::existing::{script_fault, warns, write_workload};
use crate::live::{assert_no_alarm, number};
use crate::support::Sandbox;
use crate::support::servers::{Servers, etcdctl};

const QUOTA: &str = "--quota-backend-bytes 1000000";

#[test]
fn a_long_run_is_warned_and_stopped_with_the_users_history_intact() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port] = servers.start_etcd(QUOTA);
    write_workload(&sandbox, "kind = 'etcd'", &[port], "");
    assert!(!warns(&sandbox.score("w.toml", "short", &["load.duration=500ms"]), "quota"));

    let long = ["load.duration=5m", "load.rate=1000", "load.writes=1.0"];
    let run = sandbox.run("w.toml", "long", &long).exits(2);
    run.complains("the run adds about 36.0 MB").complains("stopped before it could fill etcd's quota");
    assert_eq!(etcdctl(&sandbox, port, "put mine 2"), "OK");
    assert_eq!(etcdctl(&sandbox, port, "get mine --rev 2"), "mine\n1");
    assert_eq!(etcdctl(&sandbox, port, "get --from-key a"), "mine\n2");
}

#[test]
fn the_alarm_ends_a_run_with_an_error() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port] = servers.start_etcd(QUOTA);
    // A value that does not fit raises the alarm without being stored.
    sandbox.write("big", "x".repeat(1_100_000));
    let fault = script_fault(&format!("etcdctl --endpoints 127.0.0.1:{port} put big <big || true"));
    write_workload(&sandbox, "kind = 'etcd'", &[port], &fault);
    sandbox.run("w.toml", "during", &[]).exits(2).complains("NOSPACE").complains("alarm disarm");
    assert_eq!(etcdctl(&sandbox, port, "get --prefix disorder:"), "");
    sandbox.run("w.toml", "before", &[]).exits(2).complains("NOSPACE");
}

#[test]
fn our_own_members_are_compacted_and_so_outlast_their_quota() {
    let sandbox = Sandbox::new();
    let load = "[load]\nduration = '20s'\nrate = 1000\nwrites = 0.9\nclients = 32\ntimeout = '5s'";
    sandbox.write(
        "w.toml",
        format!("{load}\n[store]\nkind = 'etcd'\nnodes = 1\nsettings.quota-backend-bytes = 800000"),
    );
    let summary = sandbox.score("w.toml", "out", &[]);
    assert_no_alarm(&summary);
    assert_eq!(number(&summary["outcomes"]["info"]), 0);
    assert!(sandbox.read("out/logs/n1.log").contains("finished scheduled compaction"));
}

#[test]
fn it_is_the_file_that_must_fit_however_little_of_it_is_in_use() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port] = servers.start_etcd("--quota-backend-bytes 8000000");
    let status = || {
        serde_json::from_str::<serde_json::Value>(&etcdctl(&sandbox, port, "endpoint status -w json"))
            .unwrap()
    };
    while number(&status()[0]["Status"]["dbSize"]) < 6_000_000 {
        etcdctl(&sandbox, port, &format!("put big {}", "x".repeat(100_000)));
    }
    etcdctl(&sandbox, port, &format!("compact --physical {}", status()[0]["Status"]["header"]["revision"]));

    write_workload(&sandbox, "kind = 'etcd'", &[port], "");
    let fast = ["load.duration=1m", "load.rate=0", "load.writes=1.0", "load.value_size=4096"];
    sandbox.run("w.toml", "out", &fast).exits(2).complains("stopped before it could fill etcd's quota");
    assert_eq!([etcdctl(&sandbox, port, "alarm list"), etcdctl(&sandbox, port, "put mine 2")], ["", "OK"]);
}
