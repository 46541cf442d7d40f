//! Forces a failover in the way that each topology's operator would.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use disorder_cluster::NodeId;
use disorder_harness::{Store, eventually};
use redis::cmd;

use super::deployment::{Authority, Deployment};
use super::layout::Shard;
use super::store::RedisStore;
use crate::dial::{PATIENCE, within};
use crate::existing::Endpoint;

const TIMEOUT: Duration = Duration::from_secs(20);

pub(super) async fn force(store: &RedisStore, key: &str) -> Result<()> {
    let deployment = &store.deployment;
    let shard = store.majority_layout().await?.shard(key)?.clone();
    match &deployment.authority {
        Authority::Operator { primary, .. } => {
            let new_primary = best_replica(store, &shard).await?;
            *primary.write() = new_primary;
            assign_role(deployment, new_primary)
                .await
                .with_context(|| format!("cannot promote {new_primary}"))?;
            for node in shard.members().filter(|node| *node != new_primary) {
                if assign_role(deployment, node).await.is_err() {
                    let deployment = Arc::clone(deployment);
                    store.role_retries.lock().await.spawn(async move {
                        while assign_role(&deployment, node).await.is_err() {
                            tokio::time::sleep(Duration::from_millis(100)).await;
                        }
                    });
                }
            }
        }
        Authority::Sentinels(sentinels) => {
            // Not the primary's own Sentinel, which a partition may have cut off with it.
            let sentinel = &sentinels[best_replica(store, &shard).await?.0];
            let request = || {
                within(PATIENCE, async {
                    let mut sentinel = deployment.connect_sentinel(sentinel).await?;
                    Ok(sentinel
                        .query::<()>(cmd("SENTINEL").arg("FAILOVER").arg(&deployment.config.sentinel_name))
                        .await?)
                })
            };
            eventually(TIMEOUT, request).await.context("the Sentinel refused")?;
        }
        Authority::Cluster => {
            // FORCE, because the polite form waits for the old primary's consent.
            store
                .query::<()>(best_replica(store, &shard).await?, cmd("CLUSTER").arg("FAILOVER").arg("FORCE"))
                .await?;
        }
        Authority::Nodes | Authority::Independent => {
            bail!("disorder does not reconfigure an existing cluster")
        }
    }
    let moved = || async {
        ensure!(store.primary(key).await? != shard.primary, "{} is still the primary", shard.primary);
        Ok(())
    };
    eventually(TIMEOUT, moved).await
}

/// The replica that answers and has the most of the primary's writes.
async fn best_replica(store: &RedisStore, shard: &Shard) -> Result<NodeId> {
    let mut candidates = Vec::new();
    for &replica in &shard.replicas {
        if let Ok(state) = store.replication(replica).await {
            candidates.push((state.number("slave_repl_offset"), replica));
        }
    }
    candidates.into_iter().max().map(|(_, replica)| replica).context("no replica answers")
}

/// Gives a plain replica its role, also for after a restart, and makes its clients look the roles up again.
async fn assign_role(deployment: &Deployment, node: NodeId) -> Result<()> {
    let Authority::Operator { primary, routes } = &deployment.authority else { return Ok(()) };
    within(PATIENCE, async {
        let mut connection = deployment.connect(node, false).await?;
        // Read only now that the node answers, since there may have been another failover meanwhile.
        let primary = *primary.read();
        let Endpoint { host, port } = &routes[node.0][primary.0];
        let mut role = cmd("REPLICAOF");
        if node == primary {
            role.arg("NO").arg("ONE")
        } else {
            role.arg(host).arg(port)
        };
        for command in [&role, cmd("CONFIG").arg("REWRITE"), cmd("CLIENT").arg(&["KILL", "TYPE", "normal"])] {
            connection.query::<()>(command).await?;
        }
        Ok(())
    })
    .await
}
