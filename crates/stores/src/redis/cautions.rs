//! What a run on Redis cannot see, or could mistake for a fault of the store.

use disorder_harness::{Ability, Caution, Hidden, Plan};

use super::config::{ReadFrom, RedisConfig, Topology};
use super::connection::Fields;
use super::discovery::Discovery;
use super::layout::Layout;
use crate::setup::Setup;

pub(super) fn no_replica(config: &RedisConfig, layout: &Layout) -> Option<Caution> {
    (matches!(config.read_from, ReadFrom::Any | ReadFrom::Own)
        && layout.0.iter().all(|shard| shard.replicas.is_empty()))
    .then(|| {
        Caution::hiding(
            Hidden::StaleReads,
            "no replica is ever read, since the run has none; add one, or use `read_from = \"primary\"`",
        )
    })
}

pub(super) fn missing_replicas(config: &RedisConfig, discovery: &Discovery) -> Vec<Caution> {
    let (count, consequence) = match discovery.missing {
        0 => return Vec::new(),
        1 => ("1 replica is".to_owned(), "its copies are"),
        count => (format!("{count} replicas are"), "their copies are"),
    };
    let text = format!(
        "{count} out of reach ({}), so {consequence} never read or compared; list each replica in \
         `endpoints`, by an address that works from here",
        discovery.dead_ends.join("; ")
    );
    let stale_reads = (config.read_from != ReadFrom::Primary).then_some(Hidden::StaleReads);
    stale_reads.into_iter().chain([Hidden::Divergence]).map(|hidden| Caution::hiding(hidden, &text)).collect()
}

pub(super) fn retired_replicas(names: &[String]) -> Option<Caution> {
    (!names.is_empty()).then(|| {
        Caution::note(format!(
            "the run leaves out replicas that the Sentinels list as down ({}); `SENTINEL RESET` makes a \
             Sentinel forget those that are retired",
            names.join(", ")
        ))
    })
}

/// A node that is cut off is read only by the clients beside it.
pub(super) fn too_few_clients(config: &RedisConfig, plan: &Plan) -> Option<Caution> {
    let needs = plan.needs();
    let only_first_is_read = config.read_from == ReadFrom::Primary
        && config.topology == Topology::Replicas
        && !needs.contains(&Ability::Failover);
    let nodes = config.nodes();
    (needs.contains(&Ability::Partition) && plan.load.clients < nodes && !only_first_is_read).then(|| {
        Caution::hiding(
            Hidden::StaleReads,
            format!(
                "some nodes have no client beside them, so nobody reads them while they are cut off; raise \
                 `load.clients` to {nodes} or more"
            ),
        )
    })
}

/// With `read_from = "own"`, a node is read only by the clients beside it.
pub(super) fn unread_nodes(config: &RedisConfig, clients: usize, nodes: usize) -> Option<Caution> {
    (config.read_from == ReadFrom::Own && clients < nodes).then(|| {
        let text = format!(
            "some nodes are no client's own, and are never read; raise `load.clients` to {nodes} or more"
        );
        Caution::hiding(Hidden::StaleReads, text)
    })
}

/// The run's keys have no expiry, so the `volatile-` policies spare them.
pub(super) fn eviction(nodes: &[Fields]) -> Option<Caution> {
    let limited = nodes.iter().filter(|info| info.number("maxmemory") > 0);
    let policy =
        limited.map(|info| info.text("maxmemory_policy")).find(|policy| policy.starts_with("allkeys"))?;
    Some(Caution::note(format!(
        "Redis may evict the run's keys (`maxmemory-policy {policy}`), which counts as lost writes and stale \
         reads; use `noeviction` to measure replication alone"
    )))
}
