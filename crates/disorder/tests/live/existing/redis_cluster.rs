//! Forming and joining a Redis Cluster.

use super::{script_fault, warns, write_workload};
use crate::live::{assert_no_alarm, nodes_serving, number};
use crate::support::servers::{Servers, output_of};
use crate::support::{Sandbox, wait_until};

#[test]
fn one_endpoint_leads_to_a_whole_cluster() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let ports = [(); 3].map(|()| servers.start_cluster_node(""));
    let cli = |port, command: &str| output_of(&sandbox, &format!("redis-cli -p {port} cluster {command}"));
    for ((port, _), slots) in ports.into_iter().zip(["0 5000", "5001 11000", "11001 16383"]) {
        cli(port, &format!("addslotsrange {slots}"));
        cli(port, &format!("meet 127.0.0.1 {} {}", ports[0].0, ports[0].1));
    }
    wait_until("the Cluster is up", || {
        ports.iter().all(|(port, _)| cli(*port, "info").contains("cluster_state:ok"))
    });

    write_workload(&sandbox, "kind = 'redis'\ntopology = 'cluster'", &[ports[0].0], "");
    assert_no_alarm(&sandbox.score("w.toml", "out", &["load.keys=32"]));
    assert_eq!(nodes_serving(&sandbox.events("out"), "write").len(), 3);
    assert_eq!(ports.map(|(port, _)| output_of(&sandbox, &format!("redis-cli -p {port} dbsize"))), ["0"; 3]);
}

#[test]
fn the_replica_of_a_new_cluster_is_read_though_it_has_replicated_nothing() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [(primary, bus), (replica, _)] =
        [(); 2].map(|()| servers.start_cluster_node("--repl-ping-replica-period 3600"));
    let cli = |port, command: &str| output_of(&sandbox, &format!("redis-cli -p {port} cluster {command}"));
    cli(primary, "addslotsrange 0 16383");
    cli(replica, &format!("meet 127.0.0.1 {primary} {bus}"));
    wait_until("the nodes have met", || cli(replica, &format!("replicate {}", cli(primary, "myid"))) == "OK");
    wait_until("the Cluster is up", || {
        [primary, replica].iter().all(|&port| {
            cli(port, "info").contains("cluster_state:ok") && cli(port, "nodes").contains("slave")
        })
    });
    assert!(cli(primary, "slots").lines().all(|line| line != replica.to_string()));

    write_workload(&sandbox, "kind = 'redis'\ntopology = 'cluster'\nread_from = 'any'", &[primary], "");
    sandbox.score("w.toml", "out", &["load.duration=500ms"]);
    assert_eq!(nodes_serving(&sandbox.events("out"), "read").len(), 2);
}

#[test]
fn a_replica_that_the_cluster_stops_naming_is_missed() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [(primary, bus), (replica, _)] = [(); 2]
        .map(|()| servers.start_cluster_node("--repl-ping-replica-period 1 --cluster-node-timeout 1000"));
    let cli = |port, command: &str| output_of(&sandbox, &format!("redis-cli -p {port} cluster {command}"));
    cli(primary, "addslotsrange 0 16383");
    cli(replica, &format!("meet 127.0.0.1 {primary} {bus}"));
    wait_until("the nodes have met", || cli(replica, &format!("replicate {}", cli(primary, "myid"))) == "OK");
    wait_until("both name the replica", || {
        [primary, replica]
            .iter()
            .all(|port| cli(*port, "slots").lines().any(|line| line == replica.to_string()))
    });

    let id = cli(replica, "myid");
    let fault = script_fault(&format!(
        "redis-cli -p {replica} shutdown nosave; redis-cli -p {primary} cluster forget {id}"
    ));
    write_workload(&sandbox, "kind = 'redis'\ntopology = 'cluster'", &[primary], &fault);
    let summary = sandbox.score("w.toml", "out", &["load.settle=1s"]);
    assert!(warns(&summary, &format!("{replica} did not answer the final reads")), "{}", summary["warnings"]);
    assert_eq!(number(&summary["lost_writes"]), 0);
}

#[test]
fn a_cluster_forms_without_the_commands_of_redis_7() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("server", "#!/bin/sh\nexec redis-server \"$@\" --user default on nopass '~*' '&*' +@all '-cluster|addslotsrange'");
    sandbox.write("w.toml", "[store]\nkind = 'redis'\ntopology = 'cluster'\nnodes = 3\ndown_after = '10s'");
    let server = format!("store.server={}", sandbox.path("server").display());
    assert_no_alarm(&sandbox.score("w.toml", "out", &[&server, "load.duration=1s", "load.keys=32"]));
    assert_eq!(nodes_serving(&sandbox.events("out"), "write").len(), 3);
}
