//! A run never takes the user's Redis to its `maxmemory`.

use super::existing::{script_fault, warns, write_workload};
use crate::support::Sandbox;
use crate::support::servers::{Servers, output_of};

/// Keys of 1 kB that expire, so that every policy may evict them.
fn fill(sandbox: &Sandbox, port: u16, keys: u32) {
    let script =
        format!("for i = 1, {keys} do redis.call('SET', 'mine' .. i, string.rep('x', 1000), 'EX', 9999) end");
    assert!(
        sandbox
            .program("redis-cli", &["-p", &port.to_string(), "eval", &script, "0"])
            .status()
            .unwrap()
            .success()
    );
}

fn size(sandbox: &Sandbox, port: u16) -> String {
    output_of(sandbox, &format!("redis-cli -p {port} dbsize"))
}

#[test]
fn a_run_that_could_fill_the_memory_is_refused_under_every_policy() {
    for (policy, harm) in [
        ("allkeys-lru", "evict your keys"),
        ("volatile-ttl", "evict your keys"),
        ("noeviction", "refuse your writes"),
    ] {
        let sandbox = Sandbox::new();
        let mut servers = Servers::new(&sandbox);
        let port = servers.start_redis(&format!("--maxmemory 20mb --maxmemory-policy {policy}"));
        fill(&sandbox, port, 4000);
        write_workload(&sandbox, "kind = 'redis'", &[port], "");
        let large = ["load.value_size=50000", "expect.max_lost_writes=0"];
        sandbox.run("w.toml", "large", &large).exits(2).complains(harm).complains("allow_eviction");
        assert!(!warns(&sandbox.score("w.toml", "small", &["load.duration=300ms"]), "evict"));
        assert_eq!(size(&sandbox, port), "4000");
    }
}

#[test]
fn a_full_cache_is_used_only_if_the_workload_allows_it() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("--maxmemory 10mb --maxmemory-policy allkeys-lru");
    fill(&sandbox, port, 12_000);
    let address = format!("redis://127.0.0.1:{port}");
    sandbox.run(&address, "refused", &[]).exits(2).complains("evict your keys");
    sandbox.run(&address, "allowed", &["load.duration=300ms", "store.existing.allow_eviction=true"]);
    assert!(warns(&sandbox.json("allowed/summary.json"), "may evict the run's keys"));
}

#[test]
fn a_run_stops_when_the_memory_fills_meanwhile() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("--maxmemory 10gb --maxmemory-policy allkeys-lru");
    fill(&sandbox, port, 1000);
    write_workload(
        &sandbox,
        "kind = 'redis'",
        &[port],
        &script_fault(&format!("redis-cli -p {port} config set maxmemory 25mb")),
    );
    // At this pace the write-once keys would fill it within the run.
    let settings =
        ["load.duration=20s", "load.keys=1", "load.clients=1", "load.rate=30", "load.value_size=100000"];
    sandbox.run("w.toml", "out", &settings).exits(2).complains("stopped before it could fill");
    assert_eq!(size(&sandbox, port), "1000");
}
