//! docker-compose.yml, and the shipped workloads that point at it.

use std::path::Path;
use std::process::Command;

use nix::sys::signal::Signal;
use serde_json::json;

use super::cql::cql;
use super::engine::{Background, Engine, Finally, docker, wait_long};
use crate::support::{Finished, Sandbox, shipped};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docker-compose.yml");
const RUNNING: &str = "ps --filter label=com.docker.compose.project=disorder-test";

/// Brings a profile up with whichever Compose is installed, and waits until its three nodes are healthy.
fn up(profile: &str, overrides: Option<&Path>) -> Finally {
    let has_plugin = Command::new("docker").args(["compose", "version"]).output().unwrap().status.success();
    let compose = |arguments: [&str; 2]| {
        let mut command = Command::new(if has_plugin { "docker" } else { "docker-compose" });
        command.args(has_plugin.then_some("compose"));
        for file in [Path::new(FILE)].into_iter().chain(overrides) {
            command.arg("--file").arg(file);
        }
        command.args(["--project-name", "disorder-test", "--profile", profile]).args(arguments);
        command
    };
    let down = Finally(compose(["down", "--volumes"]));
    Finished::from(compose(["up", "--detach"]).output().unwrap()).exits(0);
    let healthy = || docker(&format!("{RUNNING} --quiet --filter health=healthy")).lines().count();
    wait_long("three nodes are healthy", || healthy() == 3);

    let ports = docker(&format!("{RUNNING} --format {{{{.Ports}}}}"));
    let published: Vec<&str> = ports.split([',', ' ', '\n']).filter(|port| port.contains("->")).collect();
    assert!(published.len() == 3 && published.iter().all(|port| port.starts_with("127.0.0.1:")), "{ports}");
    down
}

#[test]
fn the_redis_profile_serves_its_workload() {
    let Some(_engine) = Engine::take() else { return };
    let _down = up("redis", None);
    let summary = Sandbox::new().score(&shipped("compose-redis"), "run", &["load.duration=2s"]);
    assert_eq!((&summary["lost_writes"], &summary["unchecked_keys"]), (&0.into(), &0.into()));
}

#[test]
fn the_cassandra_profile_serves_its_workload_in_a_keyspace_that_is_dropped_afterwards() {
    let Some(_engine) = Engine::take() else { return };
    let _down = up("cassandra", None);
    let (sandbox, workload) = (Sandbox::new(), shipped("compose-cassandra"));
    let query = |text: &str| cql("127.0.0.1:9042", text).unwrap();
    let keyspaces = || query("SELECT keyspace_name FROM system_schema.keyspaces");
    let before = keyspaces();

    let summary = sandbox.score(&workload, "run", &["load.duration=3s", "store.coordinators=any"]);
    assert_eq!(summary["i"]["upper"], 0);
    for node in ["127.0.0.1:9042", "127.0.0.1:9043", "127.0.0.1:9044"] {
        assert!(sandbox.events("run").iter().any(|event| event["type"] == "ok" && event["node"] == node));
    }
    sandbox
        .run("cassandra://127.0.0.1:9042", "by-address", &["load.duration=1s"])
        .exits(0)
        .complains("3 nodes in 1 data centre");
    assert_eq!(sandbox.json("by-address/summary.json")["i"]["upper"], 0);
    assert_eq!(keyspaces(), before);

    let run =
        Background::start(&sandbox, &workload, "cut-short", &["load.duration=10m", "store.read_repair=none"]);
    wait_long("the load has begun", || sandbox.events("cut-short").len() > 100);
    let keyspace = keyspaces().into_iter().find(|name| !before.contains(name)).unwrap();
    assert_eq!(
        query(&format!("SELECT read_repair FROM system_schema.tables WHERE keyspace_name = '{keyspace}'")),
        ["NONE"]
    );
    run.end(Signal::SIGINT);
    assert_eq!(keyspaces(), before);

    let node = docker(&format!("{RUNNING} --quiet --latest"));
    assert_eq!(docker(&format!("exec {node} find /var/lib/cassandra -path *disorder_*/snapshots/*")), "");

    let run = Background::start(&sandbox, &workload, "killed", &["load.duration=10m"]);
    wait_long("the load has begun", || sandbox.events("killed").len() > 100);
    // The run has one session with each endpoint: a connection for requests, and one for control.
    const CQL_PORT: &str = ":2352";
    let sockets = || docker(&format!("exec {node} cat /proc/net/tcp /proc/net/tcp6"));
    let is_client = |socket: &&str| matches!(Vec::from_iter(socket.split_whitespace())[..], [_, local, _, "01", ..] if local.ends_with(CQL_PORT));
    wait_long("spare connections are closed", || sockets().lines().filter(is_client).count() == 2);
    run.end(Signal::SIGKILL);
    assert_ne!(keyspaces(), before);
    sandbox.disorder(&["clean"]).exits(0).prints("left in its store");
    assert_eq!(keyspaces(), before);

    one_endpoint_does_not_stand_for_the_cluster(&sandbox);
}

/// With one copy of each key and one endpoint, a node that is not listed stops answering and stays so.
fn one_endpoint_does_not_stand_for_the_cluster(sandbox: &Sandbox) {
    let node = docker(&format!("{RUNNING} --quiet --filter label=com.docker.compose.service=cassandra-3"));
    let _resume = Finally(sandbox.program("docker", &["unpause", &node]));
    let fault =
        format!("faults=[{{kind='command', at='1s', start=['docker','pause','{node}'], heal=['true']}}]");
    let endpoints = "store.existing.endpoints=['127.0.0.1:9042']";
    let settings = [endpoints, &fault, "load.duration=3s", "load.keys=1", "load.settle=15s"];
    sandbox.run(&shipped("compose-cassandra"), "unlisted", &settings);

    let summary = sandbox.json("unlisted/summary.json");
    assert!(summary["unsettled"].is_string(), "{summary}");
    assert!(summary["warnings"].to_string().contains("set `store.replication_factor`"), "{summary}");
}

#[test]
fn local_quorums_in_one_data_centre_say_nothing_of_another() {
    let Some(_engine) = Engine::take() else { return };
    let sandbox = Sandbox::new();
    let service = |data_centre: &str| json!({ "environment": { "CASSANDRA_ENDPOINT_SNITCH": "GossipingPropertyFileSnitch", "CASSANDRA_DC": data_centre } });
    let services = json!({ "cassandra-1": service("east"), "cassandra-2": service("east"), "cassandra-3": service("west") });
    sandbox.write("two.yml", json!({ "services": services }).to_string());
    let _down = up("cassandra", Some(&sandbox.path("two.yml")));

    let run = |out: &str, level: &str| {
        let levels = ["read", "write"].map(|kind| format!("store.{kind}_consistency={level}"));
        let east = "store.existing.endpoints=['127.0.0.1:9042', '127.0.0.1:9043']";
        sandbox.run(
            &shipped("compose-cassandra"),
            out,
            &[east, "store.replication_factor=1", "load.duration=1s", &levels[0], &levels[1]],
        )
    };
    run("local", "local_quorum").exits(3).says("only 1 of the 2 will coordinate");
    run("global", "quorum").exits(0);
}
