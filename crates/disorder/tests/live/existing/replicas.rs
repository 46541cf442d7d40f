//! Finding the replicas that a workload does not list, and saying when none is read.

use super::{names, served, warns, write_workload};
use crate::support::Sandbox;
use crate::support::servers::{Servers, output_of};

const ANY: &str = "kind = 'redis'\nread_from = 'any'";

#[test]
fn any_part_of_a_chain_leads_to_all_of_it() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let middle = servers.start_replica(primary, "");
    let last = servers.start_replica(middle, "");
    for (out, listed) in [("top", &[primary][..]), ("bottom", &[last]), ("ends", &[primary, last])] {
        write_workload(&sandbox, ANY, listed, "");
        let summary = sandbox.score("w.toml", out, &["load.duration=1s"]);
        for function in ["read", "final_read"] {
            assert_eq!(served(&sandbox.events(out), function), names(&[primary, middle, last]), "{out}");
        }
        assert!(!warns(&summary, "replica"), "{}", summary["warnings"]);
    }
}

#[test]
fn a_node_with_two_names_counts_once() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let replica = servers.start_replica(primary, "");
    write_workload(&sandbox, ANY, &[], "");
    let listed = format!(
        "store.existing.endpoints=['127.0.0.1:{primary}', 'localhost:{primary}', 'localhost:{replica}']"
    );
    sandbox.score("w.toml", "out", &[&listed]);
    let expected = [format!("127.0.0.1:{primary}"), format!("localhost:{replica}")];
    assert_eq!(served(&sandbox.events("out"), "final_read"), expected.into());
}

#[test]
fn replicas_behind_nat_earn_a_warning_only_if_they_are_not_listed() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (primary, stranger, closed) = (servers.start_redis(""), servers.start_redis(""), servers.port());
    let [first, second] = [closed, stranger]
        .map(|port| servers.start_replica(primary, &format!("--replica-announce-port {port}")));

    write_workload(&sandbox, ANY, &[primary, first, second], "");
    let summary = sandbox.score("w.toml", "all", &["load.duration=1s"]);
    assert!(!warns(&summary, "replica"), "{}", summary["warnings"]);

    write_workload(&sandbox, ANY, &[primary, first], "");
    sandbox.run("w.toml", "some", &["load.duration=1s"]).exits(0).complains("1 replica is out of reach");
    assert_eq!(served(&sandbox.events("some"), "final_read"), names(&[primary, first]));

    write_workload(&sandbox, "kind = 'redis'\nwait = 2", &[primary], "");
    sandbox.run("w.toml", "none", &["load.duration=1s"]).exits(0).complains("2 replicas are out of reach");

    write_workload(&sandbox, ANY, &[primary], "");
    output_of(&sandbox, &format!("redis-cli -p {second} replicaof no one"));
    let summary = sandbox.score("w.toml", "unread", &["load.duration=1s"]);
    assert!(
        warns(&summary, "no replica is ever read") && warns(&summary, &format!("{closed}: cannot connect"))
    );
}

#[test]
fn reading_any_node_of_one_earns_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", format!("[load]\nduration = '500ms'\n[store]\n{ANY}\nnodes = 1"));
    sandbox.run("w.toml", "any", &[]).exits(0).complains("no replica is ever read");
    assert!(!warns(&sandbox.score("w.toml", "primary", &["store.read_from=primary"]), "replica"));
}

#[test]
fn a_partition_with_too_few_clients_earns_a_warning() {
    let sandbox = Sandbox::new();
    let fault = "[[faults]]\nkind = 'partition'\ntarget = 'n3'\nat = '100ms'\nfor = '200ms'";
    sandbox.write("w.toml", format!("[load]\nduration = '500ms'\nclients = 2\n[store]\n{ANY}\n{fault}"));
    sandbox.run("w.toml", "few", &[]).exits(0).complains("raise `load.clients` to 3");
    for (out, setting) in [("enough", "load.clients=3"), ("primary", "store.read_from=primary")] {
        assert!(!warns(&sandbox.score("w.toml", out, &[setting]), "no client beside"));
    }
}
