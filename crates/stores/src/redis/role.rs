//! What one Redis node says that it is.

use anyhow::Result;
use disorder_cluster::NodeId;
use disorder_harness::{Role, RoleReport};
use redis::{cmd, pipe};

use super::cluster_nodes::ClusterNodes;
use super::config::Topology;
use super::connection::Fields;
use super::deployment::Deployment;
use super::error::CommandError;
use super::layout::first_slots;
use super::store::RedisStore;

pub(super) async fn ask(store: &RedisStore, node: NodeId) -> Result<Option<RoleReport>> {
    let mut commands = pipe();
    // Before Redis 7, `INFO` takes one section at a time.
    commands.cmd("INFO").arg("server").cmd("INFO").arg("replication");
    let info = match store.query_all::<Vec<String>>(node, &commands).await {
        Ok(sections) => Fields::parse(&sections.join("\n")),
        Err(error) => {
            return match error.downcast_ref().and_then(CommandError::code) {
                Some("NOPERM" | "ERR") => Ok(None),
                Some(_) => Ok(Some(Role::Detached.into())),
                None => Err(error),
            };
        }
    };
    let mut report = RoleReport::from(match info.text("master_link_status") {
        _ if info.is_primary() => Role::Primary,
        "up" => Role::Replica,
        _ => Role::Detached,
    });
    if report.role == Role::Primary && store.deployment.config.topology == Topology::Cluster {
        let ask = async |question| store.query::<String>(node, cmd("CLUSTER").arg(question)).await;
        // Without the slots, the primaries of different shards would pass for rivals.
        let (Ok(state), Ok(nodes)) = (ask("INFO").await, ask("NODES").await) else {
            return Ok(store.deployment.is_managed().then(|| Role::Down.into()));
        };
        report.shard = shard_name(&store.deployment, &nodes)
            .filter(|_| Fields::parse(&state).text("cluster_state") == "ok");
        if report.shard.is_none() {
            report.role = Role::Detached;
        }
    }
    if store.deployment.config.topology == Topology::Redlock {
        // They are no rivals.
        report.shard = Some(store.deployment.node(node).name().to_owned());
    }
    report.version = Some(version(&info));
    report.process_id = Some(info.text("run_id").to_owned());
    Ok(Some(report))
}

/// Valkey gives the version of Redis that it is compatible with, and its own beside it.
pub(super) fn version(info: &Fields) -> String {
    match info.text("valkey_version") {
        "" => info.text("redis_version").to_owned(),
        version => format!("Valkey {version}"),
    }
}

/// A range of the node's slots, according to its `CLUSTER NODES`. A shard of our own goes by the range that it
/// started with, so that it keeps its name when some slots move.
fn shard_name(deployment: &Deployment, nodes: &str) -> Option<String> {
    let view = ClusterNodes::parse(nodes).ok()?;
    let slots = &view.own().slots;
    let range = if deployment.is_managed() {
        let (longest, shards) = (slots.iter().max_by_key(|range| range.len())?, deployment.config.shards());
        let middle = longest.start().midpoint(*longest.end());
        (0..shards).map(|shard| first_slots(shard, shards)).find(|range| range.contains(&middle))?
    } else {
        slots.first()?.clone()
    };
    Some(format!("{}-{}", range.start(), range.end()))
}
