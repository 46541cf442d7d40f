//! The lock model on Redis, Redlock and etcd.

use serde_json::Value;

use super::existing::write_workload;
use super::long_runs::LONG;
use super::{assert_passes, diagnosis, number};
use crate::support::servers::{Servers, etcdctl, output_of};
use crate::support::{Sandbox, shipped};

const LOCK: [&str; 2] = ["load.model=lock", "expect={max_i=0}"];

#[test]
fn etcds_leases_keep_holders_apart_and_run_out_under_faults() {
    let sandbox = Sandbox::new();
    let summary = sandbox.score(&shipped("etcd-lock"), "out", &[]);
    assert_passes(&summary);
    assert!(summary["overlap_ns"] == 0 && number(&summary["expired_leases"]) > 0, "{summary}");
    let events = sandbox.events("out");
    let mut grants = events.iter().filter(|it| it["type"] == "ok" && it["f"] == "acquire");
    assert!(grants.all(|grant| grant["value"].is_u64() && grant["ttl"] == 1_978_000_000));
}

#[test]
fn a_split_brain_grants_a_lock_twice() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&shipped("redis-sentinel-lock"), "out", &[])
        .exits(1)
        .says("two clients held the lock at once, for up to");
    let summary = sandbox.json("out/summary.json");
    assert!(number(&summary["anomaly_kinds"]["two_holders"]) > 0 && number(&summary["overlap_ns"]) > 0);
    assert_eq!(diagnosis(&summary), ("split_brain", vec!["n1"]));
    assert!(sandbox.read("out/report.html").contains("still held"));
}

#[test]
fn one_redis_that_syncs_every_write_keeps_its_locks_through_kills() {
    let kills = "faults=[{kind='kill', target='n1', at='1s', for='200ms', every='1500ms'}]";
    let settings = [&LOCK[..], &["store.settings.appendfsync=always", "load.duration=4s", kills]].concat();
    assert_passes(&Sandbox::new().score(&shipped("redis-power-cut"), "out", &settings));
}

#[test]
fn redlock_survives_a_cut_and_a_restart_unless_the_node_comes_back_empty() {
    let sandbox = Sandbox::new();
    assert_passes(&sandbox.score(&shipped("redlock"), "clean", &[]));
    sandbox
        .run(&shipped("redlock-empty-restart"), "empty", &[])
        .exits(1)
        .says("two clients held the lock at once");
}

#[test]
fn a_long_run_retires_its_locks_as_it_goes() {
    let sandbox = Sandbox::new();
    let settings = [&LONG[..], &LOCK, &["load.lease=100ms", "load.clients=4"]].concat();
    assert_passes(&sandbox.score(&shipped("redis-primary"), "out", &settings));
    assert!(sandbox.events("out").iter().any(|event| event["f"] == "retired"));
}

#[test]
fn no_lock_stays_in_the_users_own_store() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (redis, [etcd]) = ([(); 3].map(|()| servers.start_redis("")), servers.start_etcd(""));
    let stores = [
        ("kind = 'redis'", &redis[..1]),
        ("kind = 'redis'\ntopology = 'redlock'", &redis),
        ("kind = 'etcd'", &[etcd]),
    ];
    for (run, (store, ports)) in stores.into_iter().enumerate() {
        write_workload(&sandbox, store, ports, "");
        let summary: Value =
            sandbox.score("w.toml", &format!("out{run}"), &[&LOCK[..], &["load.keys=2"]].concat());
        assert_passes(&summary);
        assert_eq!(redis.map(|port| output_of(&sandbox, &format!("redis-cli -p {port} dbsize"))), ["0"; 3]);
    }
    assert_eq!(etcdctl(&sandbox, etcd, "get --from-key a --keys-only"), "mine");
}

#[test]
fn redlock_needs_primaries_that_are_independent() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let primary = servers.start_redis("");
    let replica = servers.start_replica(primary, "");
    let redlock = "kind = 'redis'\ntopology = 'redlock'";
    write_workload(&sandbox, redlock, &[primary, replica], "");
    sandbox.run("w.toml", "replica", &LOCK).exits(2).complains("is not yet a primary");
    let twice = format!("store.existing.endpoints=['127.0.0.1:{primary}', 'localhost:{primary}']");
    sandbox
        .run("w.toml", "twice", &[&LOCK[..], &[&twice]].concat())
        .exits(2)
        .complains("are the same server");
}

#[test]
fn what_a_lock_or_its_store_lacks_is_refused_before_anything_starts() {
    for (workload, setting, cause) in [
        ("redlock", "load.model=register", "a register has no lease"),
        ("redis-primary", "store.topology=redlock", "does not serve the register model, but only `lock`"),
        ("redlock", "faults=[{kind='pause', target='primary'}]", "each of Redlock's nodes is a primary"),
        ("etcd-lock", "load.lease=1ms", "a lease cannot last 1ms"),
        ("etcd-lock", "load.cas=0.1", "a lock has no such operation"),
        ("etcd-lock", "expect.max_lost_writes=0", "is not measured for a lock"),
        ("cassandra-one", LOCK[0], "does not serve the lock model"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&shipped(workload), "out", &[setting]).exits(2).complains(cause);
        assert!(!sandbox.path("out").exists());
    }
}
