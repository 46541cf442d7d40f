//! Starts each topology in containers.

use std::net::SocketAddr;

use anyhow::Result;
use disorder_cluster::{Container, NodeId, Site};
use parking_lot::RwLock;

use super::config::{RedisConfig, Topology};
use super::deployment::{Authority, Deployment};
use super::formation::{cluster_lines, form_cluster, replica_of, sentinel_lines, wait_for_sentinels};
use super::server_conf::common_lines;
use super::store::RedisStore;
use crate::containers::prepare;
use crate::existing::Endpoint;
use crate::setup::{Run, Setup};

const PORT: u16 = 6379;
const BUS_PORT: u16 = 16_379;
const SENTINEL_PORT: u16 = 26_379;
const DATA: &str = "/data";

/// The file is outside the data folder and written only once, since Redis keeps its role there, which
/// neither a restart nor a wipe should take.
const CONFIGURE_AND_START: &str = r#"
[ -e /tmp/redis.conf ] || printf '%s\n' "$REDIS_CONF" >/tmp/redis.conf
exec "$0" /tmp/redis.conf "$@"
"#;

pub(super) async fn start(config: &RedisConfig, run: &Run<'_>) -> Result<RedisStore> {
    let ports: &[u16] = if config.topology == Topology::Sentinel { &[PORT, SENTINEL_PORT] } else { &[PORT] };
    let mut containers = prepare(run, config.nodes(), ports).await?;
    let nodes = (0..config.nodes()).map(NodeId);
    let private = nodes.clone().map(|node| Ok(SocketAddr::from((containers.address(node)?, PORT))));
    let private = private.collect::<Result<Vec<_>>>()?;

    for node in nodes.clone() {
        let mut lines = match config.topology {
            Topology::Cluster => cluster_lines(config, "/tmp/nodes.conf"),
            Topology::Redlock => Vec::new(),
            _ => (node.0 > 0).then(|| replica_of(private[0])).into_iter().collect(),
        };
        // A Cluster node that has met no other would not know its own address.
        lines.push(format!("cluster-announce-ip {}", private[node.0].ip()));
        lines.extend(common_lines(config, run.plan));
        containers.start_node(container(config, node.to_string(), PORT, &lines)).await?;
        // A replica that finds its primary's port closed tries again only a second later.
        if node.0 == 0 {
            containers.supervisor().wait_until_up().await?;
        }
    }
    if config.topology == Topology::Sentinel {
        for node in nodes.clone() {
            let lines = sentinel_lines(config, &private);
            let mut sentinel = container(config, format!("{node}-sentinel"), SENTINEL_PORT, &lines);
            sentinel.command.push("--sentinel".to_owned());
            containers.start_companion(node, sentinel).await?;
        }
    }
    containers.supervisor().wait_until_up().await?;

    let published = |port| -> Result<Vec<Endpoint>> {
        nodes.clone().map(|node| Ok(containers.published(node, port)?.into())).collect()
    };
    let announced: Vec<Endpoint> = private.iter().map(|&address| address.into()).collect();
    let authority = match config.topology {
        Topology::Replicas => Authority::Operator {
            primary: RwLock::new(NodeId(0)),
            routes: vec![announced.clone(); announced.len()],
        },
        Topology::Sentinel => Authority::Sentinels(published(SENTINEL_PORT)?),
        Topology::Cluster => Authority::Cluster,
        Topology::Redlock => Authority::Independent,
    };
    let deployment = Deployment::managed(config, run, authority, published(PORT)?.into_iter().zip(announced));
    match config.topology {
        Topology::Replicas | Topology::Redlock => {}
        Topology::Sentinel => {
            wait_for_sentinels(&containers, &deployment, &published(SENTINEL_PORT)?).await?
        }
        Topology::Cluster => {
            let members: Vec<_> = private.iter().map(|&address| (address, BUS_PORT)).collect();
            form_cluster(&containers, &deployment, &members).await?;
        }
    }
    RedisStore::own(deployment, Box::new(containers)).await
}

fn container(config: &RedisConfig, name: String, port: u16, lines: &[String]) -> Container {
    let mut container = Container::new(name, config.image(), port, DATA);
    container.command = ["sh", "-ec", CONFIGURE_AND_START, &config.server].map(str::to_owned).into();
    let conf = format!("port {port}\ndir {DATA}\nprotected-mode no\n{}", lines.join("\n"));
    container.environment.push(("REDIS_CONF".to_owned(), conf));
    container
}
