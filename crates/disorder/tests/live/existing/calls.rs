//! What the harness asks of a store outside the load: its version, and many copies at once.

use std::sync::Arc;

use disorder_harness::{Json, Plan, Store, models::register};
use disorder_stores::StoreConfig;
use tokio::task::JoinSet;

use crate::support::Sandbox;
use crate::support::servers::{Servers, output_of};

async fn join(sandbox: &Sandbox, kind: &str, port: u16) -> Arc<dyn Store> {
    let settings: toml::Table = format!("existing.endpoints = ['127.0.0.1:{port}']").parse().unwrap();
    let config = StoreConfig::from_settings(kind, settings).unwrap();
    config.start(&Plan::default(), &sandbox.path("logs")).await.unwrap()
}

#[tokio::test]
async fn each_store_names_its_version() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let (redis, [etcd]) = (servers.start_redis(""), servers.start_etcd(""));
    for (kind, port, program) in [("redis", redis, "redis-server"), ("etcd", etcd, "etcd")] {
        let version = join(&sandbox, kind, port).await.version().await.unwrap();
        let banner = output_of(&sandbox, &format!("{program} --version"));
        assert!(banner.split([' ', '=', '\n']).any(|word| word == version), "{version}: {banner}");
    }
}

#[tokio::test]
async fn reads_of_copies_and_removals_reuse_their_connections() {
    let sandbox = Sandbox::new();
    let mut servers = Servers::new(&sandbox);
    let port = servers.start_redis("");
    let store = join(&sandbox, "redis", port).await;
    let node = store.holders("k").await.unwrap().remove(0);
    let keys: Vec<String> = (0..50).map(|index| format!("k{index}")).collect();
    for _ in 0..50 {
        let read = |_| {
            let (store, node) = (Arc::clone(&store), node.clone());
            async move { store.read_copy(&node, "k", &register::Request::Read).await.unwrap() }
        };
        assert_eq!((0..16).map(read).collect::<JoinSet<_>>().join_all().await, vec![Json::Null; 16]);
        store.remove(&keys).await.unwrap();
    }
    let stats = output_of(&sandbox, &format!("redis-cli -p {port} info stats"));
    let count =
        |name| -> u64 { stats.lines().find_map(|line| line.strip_prefix(name)).unwrap().parse().unwrap() };
    assert!(count("total_connections_received:") < 40, "{stats}");
    assert!(count("total_reads_processed:") < 1500, "the removals were sent one by one: {stats}");
}
