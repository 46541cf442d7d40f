//! Which members a run reads, and what it says about the others.

use crate::live::existing::{names, served, warns, write_workload};
use crate::support::Sandbox;
use crate::support::servers::{Servers, etcdctl};

#[test]
fn members_that_are_not_listed_or_have_no_client_earn_a_warning() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [first, second, third] = servers.start_etcd("");
    let short = "load.duration=500ms";

    write_workload(&sandbox, "kind = 'etcd'", &[first, second, third], "");
    assert!(!warns(&sandbox.score("w.toml", "all", &[short, "load.clients=3"]), "member"));
    let run = sandbox.run("w.toml", "few", &[short, "load.clients=2"]).exits(0);
    run.complains(&format!("no client reads from 127.0.0.1:{third},"));

    let twice =
        format!("store.existing.endpoints=['127.0.0.1:{first}', 'localhost:{first}', '127.0.0.1:{second}']");
    sandbox.run("w.toml", "some", &[short, &twice]).exits(0).complains(&format!("not listed (m{third})"));
    assert_eq!(served(&sandbox.events("some"), "final_read"), names(&[first, second]));
}

#[test]
fn members_of_two_clusters_are_refused() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let ([first], [second]) = (servers.start_etcd(""), servers.start_etcd(""));
    write_workload(&sandbox, "kind = 'etcd'", &[first, second], "");
    sandbox.run("w.toml", "out", &[]).exits(2).complains("members of different clusters");
}

#[test]
fn keys_are_removed_in_batches_or_singly_where_transactions_are_small() {
    for (arguments, most_revisions) in [("", 120), ("--max-txn-ops 10", 220)] {
        let sandbox = Sandbox::new();
        let mut servers = Servers::new(&sandbox);
        let [port] = servers.start_etcd(arguments);
        let store = format!("[store]\nkind = 'etcd'\nexisting.endpoints = ['127.0.0.1:{port}']");
        sandbox.write(
            "w.toml",
            format!("[load]\nduration = '500ms'\nkeys = 100\nwrites = 0.0\ntimeout = '10s'\n{store}"),
        );
        sandbox.score("w.toml", "out", &[]);
        let left: serde_json::Value =
            serde_json::from_str(&etcdctl(&sandbox, port, "get --from-key a -w json")).unwrap();
        assert_eq!(left["count"], 1);
        assert!(left["header"]["revision"].as_u64().unwrap() < most_revisions, "{left}");
    }
}
