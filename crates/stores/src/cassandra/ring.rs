//! A ring of nodes in containers.

use anyhow::Result;
use disorder_cluster::{Container, Containers, NodeId, Site};

use super::{CassandraConfig, yaml};
use crate::containers::prepare;
use crate::existing::Endpoint;
use crate::setup::{Run, Setup};

const CQL_PORT: u16 = 9042;
/// The folder that a wipe empties.
pub(super) const DATA: &str = "/var/lib/cassandra";

/// Every node is a seed with a token of its own, so all start at once and none bootstraps. An unsafe join
/// skips the wait to see whether the address is taken, which also lets a wiped node come back.
const JVM_OPTIONS: &str = "-Dcassandra.auto_bootstrap=false -Dcassandra.allow_unsafe_join=true \
    -Dcassandra.skip_wait_for_gossip_to_settle=0 -XX:TieredStopAtLevel=1";

/// Whether a workload must leave this key of `cassandra.yaml` alone.
pub(super) fn is_reserved(key: &str) -> bool {
    key.ends_with("_address")
        || [
            "cluster_name",
            "initial_token",
            "native_transport_port",
            "num_tokens",
            "partitioner",
            "seed_provider",
        ]
        .contains(&key)
}

/// Starts the nodes, and returns once each accepts connections, with where it does.
pub(super) async fn start(config: &CassandraConfig, run: &Run<'_>) -> Result<(Containers, Vec<Endpoint>)> {
    let count = config.nodes();
    let mut containers = prepare(run, count, &[CQL_PORT]).await?;
    let addresses = (0..count).map(|index| Ok(containers.address(NodeId(index))?.to_string()));
    let addresses = addresses.collect::<Result<Vec<String>>>()?;

    let script = yaml::script() + "exec docker-entrypoint.sh cassandra -f";
    let mut endpoints = Vec::new();
    for (index, address) in addresses.iter().enumerate() {
        let node = NodeId(index);
        let mut container = Container::new(node.to_string(), config.image(), CQL_PORT, DATA);
        container.command = ["sh", "-ec", &script, "sh"].map(str::to_owned).into();
        container.command.extend(yaml::lines(config));
        container.environment = [
            ("CASSANDRA_CLUSTER_NAME", format!("disorder-{}", run.id)),
            ("CASSANDRA_LISTEN_ADDRESS", address.clone()),
            ("CASSANDRA_SEEDS", addresses.join(",")),
            ("CASSANDRA_NUM_TOKENS", "1".to_owned()),
            ("MAX_HEAP_SIZE", "512M".to_owned()),
            ("HEAP_NEWSIZE", "128M".to_owned()),
            ("JVM_EXTRA_OPTS", format!("{JVM_OPTIONS} -Dcassandra.initial_token={}", token(index, count))),
        ]
        .map(|(variable, value)| (variable.to_owned(), value))
        .into();
        containers.start_node(container).await?;
        endpoints.push(containers.published(node, CQL_PORT)?.into());
    }
    containers.supervisor().wait_until_up().await?;
    Ok((containers, endpoints))
}

/// The middle of the node's equal share of the token range.
fn token(index: usize, count: usize) -> i128 {
    let share = (1 << 64) / count as i128;
    i128::from(i64::MIN) + share * index as i128 + share / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_divide_the_range_evenly() {
        assert_eq!(token(0, 1), 0);
        assert_eq!([token(0, 2), token(1, 2)], [-(1 << 62), 1 << 62]);
    }
}
