//! `disorder run` with no file: on the address of a running store, or the name of a shipped workload.

use std::collections::BTreeSet;

use super::assert_linearizable;
use super::existing::{LOGIN, PASSWORD, is_stored, redis_cli};
use crate::support::servers::{Servers, etcdctl, output_of, write_certificates};
use crate::support::{Finished, Sandbox, wait_until};

fn run(sandbox: &Sandbox, address: &str, settings: &[&str]) -> Finished {
    let finished = sandbox.run(address, "out", &[&["load.duration=1s"], settings].concat());
    assert!(
        !finished.stdout.contains(PASSWORD) && !finished.stderr.contains(PASSWORD),
        "{}",
        finished.stderr
    );
    finished
}

/// How many nodes served reads.
fn readers(sandbox: &Sandbox) -> usize {
    let reads =
        sandbox.events("out").into_iter().filter(|event| event["type"] == "ok" && event["f"] == "read");
    reads.map(|event| event["node"].to_string()).collect::<BTreeSet<_>>().len()
}

#[test]
fn a_replica_leads_to_the_rest_and_the_password_is_not_kept() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis(LOGIN);
    let replicas = [(); 2].map(|()| servers.start_redis(&format!("{LOGIN} --replicaof 127.0.0.1 {primary}")));
    wait_until("both are linked", || {
        replicas.iter().all(|port| redis_cli(&sandbox, *port, &["role"]).contains("connected"))
    });
    let (place, file) =
        (format!("127.0.0.1:{}", replicas[0]), format!("redis-127.0.0.1-{}.toml", replicas[0]));

    run(&sandbox, &format!("redis://{place}"), &[]).exits(2).complains("Redis wants a login");
    run(&sandbox, &format!("redis://:{PASSWORD}x@{place}"), &[]).exits(2).complains("WRONGPASS");
    assert!(!sandbox.path(&file).exists() && !sandbox.path("out").exists());

    let address = format!("redis://:{PASSWORD}@{place}");
    run(&sandbox, &address, &[])
        .exits(0)
        .complains("a primary and 2 replicas")
        .complains(&format!("disorder run {file}"));
    assert_eq!((readers(&sandbox), &*redis_cli(&sandbox, primary, &["dbsize"])), (3, "0"));
    assert!(!is_stored(&sandbox, PASSWORD, "out") && !is_stored(&sandbox, PASSWORD, &file));

    sandbox.disorder(&["run", &file]).exits(2).complains("DISORDER_PASSWORD");
    Finished::from(sandbox.command(&["run", &file]).env("DISORDER_PASSWORD", PASSWORD).output().unwrap())
        .exits(0);
    sandbox.write(&file, "mine");
    sandbox.run(&address, "again", &["load.duration=200ms"]).exits(0).complains("Kept your");
    assert_eq!(sandbox.read(&file), "mine");
}

#[test]
fn rediss_uses_tls() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    write_certificates(&sandbox);
    let port = servers.port();
    let tls = "--tls-cert-file ./cert.pem --tls-key-file ./key.pem --tls-auth-clients no";
    servers.start("redis-server", port, &format!("--bind 127.0.0.1 --port 0 --tls-port {port} {tls}"));
    let address = format!("rediss://127.0.0.1:{port}");
    run(&sandbox, &address, &[]).exits(2).complains("not from an authority that is trusted here");
    run(&sandbox, &address, &["store.existing.ca_file=ca.pem"])
        .exits(0)
        .complains("a primary and 0 replicas");
    assert_linearizable(&sandbox.json("out/summary.json"));
}

#[test]
fn a_sentinel_is_recognised_with_the_name_of_its_primary() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let (replica, port) = (servers.start_replica(primary, ""), servers.port());
    sandbox.write(
        "sentinel.conf",
        format!("bind 127.0.0.1\nport {port}\nsentinel monitor shop 127.0.0.1 {primary} 1\n"),
    );
    servers.start("redis-server", port, "./sentinel.conf --sentinel");
    wait_until("the Sentinel knows the replica", || {
        let listed = output_of(&sandbox, &format!("redis-cli -p {port} sentinel replicas shop"));
        listed.contains(&format!(":{replica}\n")) && listed.contains("flags\nslave\n")
    });
    run(&sandbox, &format!("redis://127.0.0.1:{port}"), &[])
        .exits(0)
        .complains("the primary `shop` and 1 replica");
    assert_eq!(readers(&sandbox), 2);
}

#[test]
fn a_cluster_is_recognised() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let ports = [(); 3].map(|()| {
        let bus = servers.port();
        (servers.start_redis(&format!("--cluster-enabled yes --cluster-port {bus}")), bus)
    });
    for ((port, _), slots) in ports.iter().zip(["0 5000", "5001 10000", "10001 16383"]) {
        output_of(&sandbox, &format!("redis-cli -p {port} cluster addslotsrange {slots}"));
        output_of(
            &sandbox,
            &format!("redis-cli -p {port} cluster meet 127.0.0.1 {} {}", ports[0].0, ports[0].1),
        );
    }
    let is_whole = |(port, _): &(u16, u16)| {
        output_of(&sandbox, &format!("redis-cli -p {port} cluster info")).contains("state:ok")
    };
    wait_until("the Cluster is whole", || ports.iter().all(is_whole));
    run(&sandbox, &format!("redis://127.0.0.1:{}", ports[1].0), &[])
        .exits(0)
        .complains("3 shards and 0 replicas");
    assert_linearizable(&sandbox.json("out/summary.json"));
}

#[test]
fn one_etcd_member_leads_to_the_rest() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let [port, ..] = servers.start_etcd::<3>("--bcrypt-cost 4");
    for command in [&format!("user add root:{PASSWORD}"), "user grant-role root root", "auth enable"] {
        etcdctl(&sandbox, port, command);
    }
    run(&sandbox, &format!("etcd://{PASSWORD}@127.0.0.1:{port}"), &[])
        .exits(2)
        .complains("no login without a user");
    run(&sandbox, &format!("etcd://root:{PASSWORD}@127.0.0.1:{port}"), &[])
        .exits(0)
        .complains("etcd: 3 members");
    assert_linearizable(&sandbox.json("out/summary.json"));
    assert_eq!(readers(&sandbox), 3);
    assert!(!is_stored(&sandbox, PASSWORD, "out"));
}

#[test]
fn an_address_where_nothing_listens_leaves_no_file() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.port();
    for scheme in ["redis", "etcd", "cassandra"] {
        let finished = run(&sandbox, &format!("{scheme}://me:{PASSWORD}@127.0.0.1:{port}"), &[]);
        finished
            .exits(2)
            .complains(&format!("cannot use the {scheme} at 127.0.0.1:{port}"))
            .complains("refused");
        assert!(!sandbox.path(format!("{scheme}-127.0.0.1-{port}.toml")).exists());
    }
}

#[test]
fn a_shipped_workload_runs_by_name_unless_a_file_has_that_name() {
    let sandbox = Sandbox::new();
    run(&sandbox, "redis-replica-reads", &[]).exits(0).prints("Not linearizable");
    run(&sandbox, "redis-replica-read", &[]).exits(2).complains("did you mean `redis-replica-reads`?");
    run(&sandbox, "mongo", &[]).exits(2).complains("etcd-linearizable, ");
    sandbox.write("redis-primary", "mine");
    run(&sandbox, "redis-primary", &[]).exits(2).complains("redis-primary:1:");
}

#[test]
fn a_mistyped_or_misplaced_address_is_not_repeated() {
    for arguments in [
        &["check", "redis://:hunter2@127.0.0.1:1"][..],
        &["redis://:hunter2@127.0.0.1:1"],
        &["campaign", "redis://:hunter2@127.0.0.1:1"],
        &["run", "x.toml", "redis://:hunter2@127.0.0.1:1"],
        &["run", "redis:/:hunter2@127.0.0.1:1"],
        &["run", ":hunter2@127.0.0.1:1"],
    ] {
        let refusal = Sandbox::new().disorder(arguments).exits(2).complains("goes with `run` alone");
        assert!(!refusal.stderr.contains("hunter2"), "{}", refusal.stderr);
    }
}
