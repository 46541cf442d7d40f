//! Settings with which a run cannot see what Cassandra does, or sees what is not its fault.

use std::time::Duration;

use disorder_harness::{Ability, BlindSpot, Hidden, Plan};

use super::config::Coordinators;
use super::level::Level;
use super::{CassandraConfig, ring};
use crate::setup::Setup;

/// Hints take up to three of Cassandra's ten-second rounds to arrive, once the nodes have found each other.
const SETTLE_FOR_HINTS: Duration = Duration::from_secs(60);

/// How many nodes the cluster turned out to have.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) nodes: usize,
    /// Those that the endpoints lead to.
    pub(super) listed: usize,
    pub(super) data_centres: usize,
    /// Those of them in which some client has a coordinator.
    pub(super) used_data_centres: usize,
}

/// The blind spots, and the warnings.
pub(super) fn all(config: &CassandraConfig, plan: &Plan, size: Size) -> (Vec<BlindSpot>, Vec<String>) {
    let mut warnings = Vec::from_iter(short_wait_for_hints(config, plan));
    let spots = [
        nodes_without_clients(config, plan),
        idle_data_centres(config, size).or_else(|| idle_coordinators(config, plan, size, &mut warnings)),
        too_few_copies(config, size),
        wipe(config, plan, &mut warnings),
    ];
    (spots.into_iter().flatten().collect(), warnings)
}

/// A `LOCAL_` quorum meets only those of its own data centre, so it looks safe until another one is read.
fn idle_data_centres(config: &CassandraConfig, size: Size) -> Option<BlindSpot> {
    let Size { data_centres, used_data_centres: used, .. } = size;
    let text = format!(
        "the levels do not overlap across data centres, and only {used} of the {data_centres} will coordinate; \
         list a node of each in `store.existing.endpoints`, with a client for each"
    );
    (used < data_centres && !config.reads_overlap_writes(data_centres))
        .then(|| BlindSpot::new(Hidden::StaleReads, text))
}

/// A node that is cut off is read only by the clients beside it, and only theirs are the clocks that are skewed.
fn nodes_without_clients(config: &CassandraConfig, plan: &Plan) -> Option<BlindSpot> {
    let (clients, nodes) = (plan.load.clients, config.nodes());
    let acts_on_clients = plan.needs().iter().any(|it| matches!(it, Ability::Partition | Ability::ClockSkew));
    let text = format!(
        "only {clients} of the {nodes} nodes have a client beside them, so a partition or a clock skew can \
         miss every client; raise `load.clients` to {nodes}"
    );
    (clients < nodes && acts_on_clients).then(|| BlindSpot::new(Hidden::StaleReads, text))
}

/// A coordinator reads from itself first, so a stale replica or a wrong clock shows only through its own node.
fn idle_coordinators(
    config: &CassandraConfig,
    plan: &Plan,
    size: Size,
    warnings: &mut Vec<String>,
) -> Option<BlindSpot> {
    let Size { nodes, listed, data_centres, .. } = size;
    let (used, fix) = match config.coordinators {
        Coordinators::Pinned if plan.load.clients < listed => {
            (plan.load.clients, format!("raise `load.clients` to {listed}, or use `coordinators = \"any\"`"))
        }
        _ => (listed, "list more of them in `store.existing.endpoints`".to_owned()),
    };
    let uses_node_clocks = !config.lwt && !config.clients_stamp_writes();
    if used >= nodes || (config.reads_overlap_writes(data_centres) && !uses_node_clocks) {
        return None;
    }
    let text = format!(
        "only {used} of the {nodes} nodes will coordinate, so stale reads through the others go unseen; {fix}"
    );
    // Two coordinators show ordinary lag, but a fault may strike just the nodes that have no client.
    if used == 1 || !plan.faults.is_empty() {
        return Some(BlindSpot::new(Hidden::StaleReads, text));
    }
    warnings.push(text);
    None
}

fn too_few_copies(config: &CassandraConfig, Size { nodes, .. }: Size) -> Option<BlindSpot> {
    let copies = config.replication_factor();
    let text = format!(
        "the replication factor is {copies} only because so few of the {nodes} nodes are listed, so every \
         read meets every write; set `store.replication_factor` to what your keyspaces have"
    );
    let is_accidental = config.replication_factor.is_none() && copies < nodes.min(3);
    (is_accidental && config.reads_overlap_writes(1)).then(|| BlindSpot::new(Hidden::StaleReads, text))
}

fn short_wait_for_hints(config: &CassandraConfig, plan: &Plan) -> Option<String> {
    let expects_hints = config.write_level() == Level::Any && !config.lwt && !plan.faults.is_empty();
    (expects_hints && plan.load.settle.0 < SETTLE_FOR_HINTS).then(|| {
        format!(
            "a write at ANY may still be a hint when `load.settle` runs out; raise it to {SETTLE_FOR_HINTS:?}"
        )
    })
}

fn wipe(config: &CassandraConfig, plan: &Plan, warnings: &mut Vec<String>) -> Option<BlindSpot> {
    if !plan.needs().contains(&Ability::Wipe) {
        return None;
    }
    let is_spared = |name: &&str| {
        let Some(value) = config.settings.get(*name) else { return false };
        let folders = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        folders
            .iter()
            .filter_map(|it| it.as_str())
            .any(|it| !std::path::Path::new(it).starts_with(ring::DATA))
    };
    let Some(name) =
        ["data_file_directories", "commitlog_directory", "hints_directory"].into_iter().find(is_spared)
    else {
        let text =
            "a wiped node rejoins without a repair, and Cassandra does not promise that quorums hold then";
        warnings.push(text.to_owned());
        return None;
    };
    let text = format!("a wipe empties only {}, and `store.settings.{name}` is outside it", ring::DATA);
    Some(BlindSpot::new(Hidden::LostWrites, text))
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONE: &str = "write_consistency = 'one'\nread_consistency = 'one'\n";

    /// What each blind spot hides, and `None` for each warning, in a cluster of three nodes.
    fn hidden(store: &str, clients: usize, fault: &str) -> Vec<Option<Hidden>> {
        let config: CassandraConfig = toml::from_str(store).unwrap();
        let mut plan = Plan::default();
        plan.load.clients = clients;
        plan.faults.extend((!fault.is_empty()).then(|| toml::from_str(fault).unwrap()));
        let size = Size { nodes: 3, listed: config.nodes(), data_centres: 1, used_data_centres: 1 };
        let (spots, warnings) = all(&config, &plan, size);
        spots.into_iter().map(|spot| Some(spot.hides)).chain(warnings.iter().map(|_| None)).collect()
    }

    #[test]
    fn a_data_centre_without_a_coordinator_hides_stale_reads_unless_the_levels_overlap_across_them() {
        for (write, read, overlap) in [
            ("local_quorum", "local_quorum", false),
            ("local_quorum", "quorum", false),
            ("quorum", "local_quorum", false),
            ("two", "two", false),
            ("each_quorum", "local_one", false),
            ("each_quorum", "local_quorum", true),
            ("local_quorum", "each_quorum", true),
            ("quorum", "quorum", true),
            ("all", "local_one", true),
        ] {
            let store = format!("write_consistency = '{write}'\nread_consistency = '{read}'");
            let config: CassandraConfig = toml::from_str(&store).unwrap();
            let is_blind = |used_data_centres| {
                idle_data_centres(&config, Size { nodes: 6, listed: 3, data_centres: 2, used_data_centres })
                    .is_some()
            };
            assert_eq!([1, 2].map(is_blind), [!overlap, false], "{write} {read}");
        }
    }

    #[test]
    fn idle_coordinators_hide_stale_reads_only_where_the_coordinator_matters() {
        let (stale, pause) = ([Some(Hidden::StaleReads)], "kind = 'pause'\ntarget = 'n3'");
        assert_eq!(hidden(ONE, 1, ""), stale);
        assert_eq!(hidden("timestamps = 'coordinator'", 1, ""), stale);
        assert_eq!(hidden(ONE, 2, pause), stale);
        assert_eq!(hidden(ONE, 2, ""), [None]);
        assert_eq!(hidden(ONE, 3, pause), []);
        assert_eq!(hidden(&format!("{ONE}coordinators = 'any'"), 1, pause), []);
        assert_eq!(hidden("", 1, pause), []);
    }

    #[test]
    fn a_partition_or_a_clock_skew_needs_a_client_beside_every_node() {
        let store = format!("{ONE}coordinators = 'any'");
        for fault in ["kind = 'partition'\ntarget = 'n3'", "kind = 'clock-skew'\noffset = '-1s'"] {
            assert_eq!(hidden(&store, 2, fault), [Some(Hidden::StaleReads)], "{fault}");
            assert_eq!(hidden(&store, 3, fault), [], "{fault}");
        }
    }

    #[test]
    fn one_endpoint_of_a_larger_cluster_needs_a_replication_factor_and_overlapping_levels() {
        let existing = "existing.endpoints = ['127.0.0.1:1']\n";
        assert_eq!(hidden(existing, 8, ""), [Some(Hidden::StaleReads)]);
        assert_eq!(
            hidden(&format!("{existing}replication_factor = 3\n{ONE}"), 8, ""),
            [Some(Hidden::StaleReads)]
        );
        assert_eq!(hidden(&format!("{existing}replication_factor = 3"), 8, ""), []);
    }

    #[test]
    fn a_wipe_that_spares_the_data_hides_lost_writes() {
        let wipe = "kind = 'kill'\ntarget = 'n1'\nwipe = true";
        assert_eq!(
            hidden("settings.data_file_directories = ['/tmp/a']", 3, wipe),
            [Some(Hidden::LostWrites)]
        );
        assert_eq!(hidden("settings.commitlog_directory = '/var/lib/cassandra/log'", 3, wipe), [None]);
    }
}
