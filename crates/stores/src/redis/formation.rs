//! Turns Redis servers into a topology, wherever they run. Addresses are those by which nodes call each other.

use std::net::SocketAddr;

use anyhow::{Context, Result, ensure};
use disorder_cluster::{Cluster, NodeId};
use redis::cmd;

use super::config::RedisConfig;
use super::deployment::Deployment;
use super::layout::first_slots;
use super::store::START_TIMEOUT;
use crate::existing::Endpoint;
use crate::setup::until_ready;

pub(super) fn replica_of(primary: SocketAddr) -> String {
    format!("replicaof {} {}", primary.ip(), primary.port())
}

/// The settings of a Sentinel that watches `nodes`, of which the first is the primary.
pub(super) fn sentinel_lines(config: &RedisConfig, nodes: &[SocketAddr]) -> Vec<String> {
    let (name, down_after) = (&config.sentinel_name, config.down_after.0.as_millis());
    let (primary, quorum) = (nodes[0], nodes.len() / 2 + 1);
    let mut lines = vec![
        format!("sentinel monitor {name} {} {} {quorum}", primary.ip(), primary.port()),
        format!("sentinel down-after-milliseconds {name} {down_after}"),
        // A split vote is retried after twice this; the default of three minutes outlasts most runs.
        format!("sentinel failover-timeout {name} {}", 2 * down_after.max(1000)),
    ];
    // Sentinel would look for replicas again only after ten seconds.
    let known = |node: &SocketAddr| format!("sentinel known-replica {name} {} {}", node.ip(), node.port());
    lines.extend(nodes[1..].iter().map(known));
    lines
}

/// Waits until each of the Sentinels, which clients dial at `endpoints`, knows all the others.
pub(super) async fn wait_for_sentinels(
    cluster: &dyn Cluster,
    deployment: &Deployment,
    endpoints: &[Endpoint],
) -> Result<()> {
    let name = &deployment.config.sentinel_name;
    let acquainted = || async {
        for endpoint in endpoints {
            let mut sentinel = deployment.connect_sentinel(endpoint).await?;
            let others: Vec<redis::Value> =
                sentinel.query(cmd("SENTINEL").arg("SENTINELS").arg(name)).await?;
            ensure!(others.len() + 1 == endpoints.len(), "the Sentinels have not all met");
        }
        Ok(())
    };
    until_ready(cluster, START_TIMEOUT, acquainted).await
}

/// The settings of a Cluster node that keeps its view of the Cluster in `state_file`.
pub(super) fn cluster_lines(config: &RedisConfig, state_file: &str) -> Vec<String> {
    vec![
        "cluster-enabled yes".to_owned(),
        format!("cluster-config-file {state_file}"),
        format!("cluster-node-timeout {}", config.down_after.0.as_millis()),
        // A replica is left out of CLUSTER SLOTS until something has been replicated to it.
        "repl-ping-replica-period 1".to_owned(),
    ]
}

/// Joins `nodes`, each an address and a bus port. The first share the slots, and node `n` of the rest
/// replicates node `n % shards`.
pub(super) async fn form_cluster(
    cluster: &dyn Cluster,
    deployment: &Deployment,
    nodes: &[(SocketAddr, u16)],
) -> Result<()> {
    let shards = deployment.config.shards();
    let send = |index, words: String| {
        let command = cmd("CLUSTER").arg(words.split(' ').collect::<Vec<_>>()).clone();
        until_ready(cluster, START_TIMEOUT, move || {
            let command = command.clone();
            async move { Ok(deployment.connect(NodeId(index), false).await?.query::<String>(&command).await?) }
        })
    };
    let serving = || async {
        for node in deployment.ids() {
            let state = deployment.connect(node, false).await?.fields(cmd("CLUSTER").arg("INFO")).await?;
            ensure!(state.text("cluster_state") == "ok", "{node} says that the Cluster is down");
        }
        Ok(())
    };
    let form = async {
        for index in 0..shards {
            send(index, format!("SET-CONFIG-EPOCH {}", index + 1)).await?;
            // One by one, since ADDSLOTSRANGE needs Redis 7.
            let slots: String = first_slots(index, shards).map(|slot| format!(" {slot}")).collect();
            send(index, format!("ADDSLOTS{slots}")).await?;
        }
        for (index, (node, bus_port)) in nodes.iter().enumerate() {
            for earlier in 0..index {
                send(earlier, format!("MEET {} {} {bus_port}", node.ip(), node.port())).await?;
            }
        }
        for index in shards..nodes.len() {
            let primary = send(index % shards, "MYID".to_owned()).await?;
            send(index, format!("REPLICATE {primary}")).await?;
        }
        until_ready(cluster, START_TIMEOUT, serving).await
    };
    form.await.context("the Cluster did not form")
}
