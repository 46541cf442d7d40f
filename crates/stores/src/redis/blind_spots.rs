//! What a run on Redis cannot see.

use disorder_harness::{Ability, BlindSpot, Hidden, Plan};

use super::config::{ReadFrom, RedisConfig, Topology};
use super::discovery::Discovery;
use super::layout::Layout;
use crate::setup::Setup;
use crate::units::counted;

pub(super) fn no_replica(config: &RedisConfig, layout: &Layout) -> Option<BlindSpot> {
    (matches!(config.read_from, ReadFrom::Any | ReadFrom::Own)
        && layout.0.iter().all(|shard| shard.replicas.is_empty()))
    .then(|| {
        BlindSpot::new(
            Hidden::StaleReads,
            "no replica is ever read, since the run has none; add one, or use `read_from = \"primary\"`",
        )
    })
}

pub(super) fn missing_replicas(config: &RedisConfig, discovery: &Discovery) -> Vec<BlindSpot> {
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
    unread_replicas(config, &text)
}

fn unread_replicas(config: &RedisConfig, reason: &str) -> Vec<BlindSpot> {
    let stale_reads = (config.read_from != ReadFrom::Primary).then_some(Hidden::StaleReads);
    stale_reads.into_iter().chain([Hidden::Divergence]).map(|hidden| BlindSpot::new(hidden, reason)).collect()
}

/// A node that is cut off is read only by the clients beside it.
pub(super) fn too_few_clients(config: &RedisConfig, plan: &Plan) -> Option<BlindSpot> {
    let needs = plan.needs();
    let only_first_is_read = config.read_from == ReadFrom::Primary
        && config.topology == Topology::Replicas
        && !needs.contains(&Ability::Failover);
    let nodes = config.nodes();
    (needs.contains(&Ability::Partition) && plan.load.clients < nodes && !only_first_is_read).then(|| {
        BlindSpot::new(
            Hidden::StaleReads,
            format!(
                "some nodes have no client beside them, so nobody reads them while they are cut off; raise \
                 `load.clients` to {nodes} or more"
            ),
        )
    })
}

/// With `read_from = "own"`, a node is read only by the clients beside it.
pub(super) fn unread_nodes(config: &RedisConfig, clients: usize, nodes: usize) -> Option<BlindSpot> {
    (config.read_from == ReadFrom::Own && clients < nodes).then(|| {
        let text = format!(
            "some nodes are no client's own, and are never read; raise `load.clients` to {nodes} or more"
        );
        BlindSpot::new(Hidden::StaleReads, text)
    })
}

/// A primary may have replicas that its Cluster does not name to clients.
pub(super) fn unnamed_replicas(config: &RedisConfig, count: usize) -> Vec<BlindSpot> {
    let text = format!(
        "the Cluster has {} that it does not name, and that are never read or compared; allow \
         `+cluster|nodes`, or wait until they have replicated something",
        counted(count, "replica")
    );
    unread_replicas(config, &text)
}
