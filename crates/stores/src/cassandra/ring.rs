//! A ring of nodes in containers.

use anyhow::Result;
use disorder_cluster::{Container, Containers, NodeId};

use super::CassandraConfig;
use crate::containers::prepare;
use crate::existing::Endpoint;
use crate::setup::{Run, Setup};

const CQL_PORT: u16 = 9042;
pub(super) const HINTS: &str = "hinted_handoff_enabled";

/// Every node is a seed with a token of its own, so all start at once and none bootstraps. An unsafe join
/// skips the wait to see whether the address is taken, which also lets a wiped node come back.
const JVM_OPTIONS: &str = "-Dcassandra.auto_bootstrap=false -Dcassandra.allow_unsafe_join=true \
    -Dcassandra.skip_wait_for_gossip_to_settle=0 -XX:TieredStopAtLevel=1";

/// Takes lines of `cassandra.yaml` as arguments, and puts them in place of the entries of the same names.
/// The image has variables for only a few entries, and fails if the file is mounted read-only.
const CONFIGURE_AND_START: &str = r#"
yaml=${CASSANDRA_CONF:-/etc/cassandra}/cassandra.yaml
for line; do
    rest=$(awk -v key="${line%%:*}:" '/^[A-Za-z]/ { replaced = index($0, key) == 1 } !replaced' "$yaml")
    printf '%s\n' "$rest" "$line" >"$yaml"
done
exec docker-entrypoint.sh cassandra -f
"#;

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

    let mut endpoints = Vec::new();
    for (index, address) in addresses.iter().enumerate() {
        let node = NodeId(index);
        let mut container = Container::new(node.to_string(), config.image(), CQL_PORT, "/var/lib/cassandra");
        container.command = ["sh", "-ec", CONFIGURE_AND_START, "sh"].map(str::to_owned).into();
        container.command.extend(yaml_lines(config));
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
    containers.wait_until_listening().await?;
    Ok((containers, endpoints))
}

/// Values are written as JSON, which is YAML too, and fits any of them on one line.
fn yaml_lines(config: &CassandraConfig) -> impl Iterator<Item = String> {
    let hints = config.hinted_handoff.map(|enabled| format!("{HINTS}: {enabled}"));
    config.settings.iter().map(|(key, value)| format!("{key}: {value}")).chain(hints)
}

/// The middle of the node's equal share of the token range.
fn token(index: usize, count: usize) -> i128 {
    let share = (1 << 64) / count as i128;
    i128::from(i64::MIN) + share * index as i128 + share / 2
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn tokens_divide_the_range_evenly() {
        assert_eq!(token(0, 1), 0);
        assert_eq!([token(0, 2), token(1, 2)], [-(1 << 62), 1 << 62]);
    }

    #[test]
    fn settings_replace_whole_entries_however_often_a_node_starts() {
        let folder = tempfile::tempdir().unwrap();
        let yaml = folder.path().join("cassandra.yaml");
        std::fs::write(
            &yaml,
            "tls:\n  on: false\n# Note\n  port: 1\ntls_extra: 2\nhinted_handoff_enabled: true\n",
        )
        .unwrap();
        let config =
            toml::from_str("hinted_handoff = false\nsettings.tls = { on = true, name = 'a: $b' }").unwrap();
        let script = CONFIGURE_AND_START.replace("exec docker-entrypoint.sh", "true");
        for _ in 0..2 {
            let mut shell = Command::new("sh");
            shell.args(["-ec", &script, "sh"]).args(yaml_lines(&config)).env("CASSANDRA_CONF", folder.path());
            assert!(shell.status().unwrap().success());
            assert_eq!(
                std::fs::read_to_string(&yaml).unwrap(),
                "tls_extra: 2\ntls: {\"on\":true,\"name\":\"a: $b\"}\nhinted_handoff_enabled: false\n"
            );
        }
    }
}
