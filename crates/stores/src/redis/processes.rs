//! Starts each topology as local `redis-server` processes.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context, Error, Result, anyhow};
use disorder_cluster::{Caller, Launch, NodeId, Processes, Site};
use parking_lot::RwLock;

use super::config::{RedisConfig, Topology};
use super::deployment::{Authority, Deployment};
use super::formation::{cluster_lines, form_cluster, replica_of, sentinel_lines, wait_for_sentinels};
use super::server_conf::common_lines;
use super::store::RedisStore;
use crate::disk;
use crate::existing::Endpoint;
use crate::setup::{Run, Setup, find_server};

pub(super) async fn start(config: &RedisConfig, run: &Run<'_>) -> Result<RedisStore> {
    let executable = find_server(&config.server, ["redis-server", "redis", "redis"])?;
    let mut starter = Starter { config, run, executable, processes: disk::processes(run)? };
    let deployment = match config.topology {
        Topology::Replicas => starter.replicas().await?,
        Topology::Redlock => starter.independent().await?,
        Topology::Sentinel => starter.sentinel().await.map_err(explain_old_release)?,
        Topology::Cluster => starter.cluster().await.map_err(explain_old_release)?,
    };
    RedisStore::own(deployment, Box::new(starter.processes)).await
}

/// A Redis before 7 stops at the first line of [`announce`], and its log quotes that line.
fn explain_old_release(error: Error) -> Error {
    if !format!("{error:#}").contains(">>> 'bind-source-addr ") {
        return error;
    }
    anyhow!(
        "as processes, Sentinel and Cluster need Redis 7 or later, and this Redis does not know `bind-source-addr`\n  \
         help: in [store], name a newer one with `server`, or set `runs_on = \"containers\"`"
    )
}

/// A port of a node, and the proxy through which other nodes reach it.
#[derive(Clone, Copy)]
struct Proxied {
    real: SocketAddr,
    front: SocketAddr,
}

impl Proxied {
    fn endpoints(&self) -> (Endpoint, Endpoint) {
        (self.real.into(), self.front.into())
    }
}

/// Where nodes find each other by gossip, each has an address of its own so that a proxy can tell who calls.
fn own_host(index: usize) -> Ipv4Addr {
    Ipv4Addr::new(127, 0, 0, 11 + index as u8)
}

/// Without this a node would tell the others its real port, and they would go round the proxy.
fn announce(prefix: &str, port: Proxied) -> Vec<String> {
    let (host, front) = (port.real.ip(), port.front.port());
    vec![
        format!("bind-source-addr {host}"),
        // It would refuse callers from any loopback address but 127.0.0.1.
        "protected-mode no".to_owned(),
        format!("{prefix}announce-ip {host}"),
        format!("{prefix}announce-port {front}"),
    ]
}

struct Starter<'a> {
    config: &'a RedisConfig,
    run: &'a Run<'a>,
    executable: PathBuf,
    processes: Processes,
}

impl Starter<'_> {
    fn launch(&self, name: &str, address: SocketAddr, lines: &[String]) -> Result<Launch> {
        // Beside the data and not in it: Redis keeps its role there, which a wipe should not take.
        let folder = self.processes.folder(name)?;
        let file = folder.join("redis.conf");
        let text = format!("bind {}\nport {}\n{}\n", address.ip(), address.port(), lines.join("\n"));
        std::fs::write(&file, text).with_context(|| format!("cannot write {}", file.display()))?;
        Ok(Launch {
            arguments: vec![file.into()],
            ..Launch::new(self.executable.clone(), folder.join("data"))
        })
    }

    /// Waits for the port, since a replica that finds its primary's closed tries again only a second later.
    async fn start_node(&mut self, index: usize, address: SocketAddr, mut lines: Vec<String>) -> Result<()> {
        lines.extend(common_lines(self.config, self.run.plan));
        self.processes.start_node(self.launch(&NodeId(index).to_string(), address, &lines)?, address)?;
        self.processes.supervisor().wait_until_up().await
    }

    /// One proxied port on each node's own address.
    async fn proxied_ports(&mut self) -> Result<Vec<Proxied>> {
        let sources: Vec<IpAddr> = (0..self.config.nodes()).map(|index| own_host(index).into()).collect();
        let mut ports = Vec::new();
        for index in 0..sources.len() {
            let real = self.processes.reserve(own_host(index))?;
            let front = self.processes.proxy(NodeId(index), real, Caller::BySource(sources.clone())).await?;
            ports.push(Proxied { real, front });
        }
        Ok(ports)
    }

    /// A proxy for each pair of nodes, so that one loopback address is enough.
    async fn replicas(&mut self) -> Result<Deployment> {
        let addresses = (0..self.config.nodes()).map(|_| self.processes.reserve(Ipv4Addr::LOCALHOST));
        let addresses = addresses.collect::<Result<Vec<_>>>()?;
        let mut routes = Vec::new();
        for (index, &address) in addresses.iter().enumerate() {
            let mut fronts = Vec::new();
            for (other, &target) in addresses.iter().enumerate() {
                fronts.push(self.processes.proxy(NodeId(other), target, Caller::Only(NodeId(index))).await?);
            }
            self.start_node(index, address, (index > 0).then(|| replica_of(fronts[0])).into_iter().collect())
                .await?;
            routes.push(fronts.into_iter().map(Endpoint::from).collect());
        }
        let authority = Authority::Operator { primary: RwLock::new(NodeId(0)), routes };
        let nodes = addresses.iter().map(|&address| (address.into(), address.into()));
        Ok(Deployment::managed(self.config, self.run, authority, nodes))
    }

    /// They never talk to each other, and so need no proxy.
    async fn independent(&mut self) -> Result<Deployment> {
        let mut nodes = Vec::new();
        for index in 0..self.config.nodes() {
            let address = self.processes.reserve(Ipv4Addr::LOCALHOST)?;
            self.start_node(index, address, Vec::new()).await?;
            nodes.push((address.into(), address.into()));
        }
        Ok(Deployment::managed(self.config, self.run, Authority::Independent, nodes))
    }

    async fn sentinel(&mut self) -> Result<Deployment> {
        let (nodes, sentinels) = (self.proxied_ports().await?, self.proxied_ports().await?);
        let primary = nodes[0].front;
        for (index, node) in nodes.iter().enumerate() {
            let mut lines = announce("replica-", *node);
            lines.extend((index > 0).then(|| replica_of(primary)));
            self.start_node(index, node.real, lines).await?;
        }

        let fronts: Vec<SocketAddr> = nodes.iter().map(|node| node.front).collect();
        for (index, sentinel) in sentinels.iter().enumerate() {
            let lines = [announce("sentinel ", *sentinel), sentinel_lines(self.config, &fronts)].concat();
            let name = format!("{}-sentinel", NodeId(index));
            let mut launch = self.launch(&name, sentinel.real, &lines)?;
            launch.arguments.push("--sentinel".into());
            self.processes.start_companion(&name, launch, sentinel.real)?;
        }

        let endpoints: Vec<Endpoint> = sentinels.iter().map(|sentinel| sentinel.real.into()).collect();
        let authority = Authority::Sentinels(endpoints.clone());
        let deployment =
            Deployment::managed(self.config, self.run, authority, nodes.iter().map(Proxied::endpoints));
        wait_for_sentinels(&self.processes, &deployment, &endpoints).await?;
        Ok(deployment)
    }

    async fn cluster(&mut self) -> Result<Deployment> {
        let (nodes, buses) = (self.proxied_ports().await?, self.proxied_ports().await?);
        for (index, (node, bus)) in nodes.iter().zip(&buses).enumerate() {
            let mut lines = announce("cluster-", *node);
            lines.extend(cluster_lines(self.config, "../nodes.conf"));
            lines.push(format!("cluster-port {}", bus.real.port()));
            lines.push(format!("cluster-announce-bus-port {}", bus.front.port()));
            self.start_node(index, node.real, lines).await?;
        }
        let endpoints = nodes.iter().map(Proxied::endpoints);
        let deployment = Deployment::managed(self.config, self.run, Authority::Cluster, endpoints);
        let members: Vec<_> =
            nodes.iter().zip(&buses).map(|(node, bus)| (node.front, bus.front.port())).collect();
        form_cluster(&self.processes, &deployment, &members).await?;
        Ok(deployment)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As Redis 6.2.6 words it.
    fn stopped_at(line: &str) -> String {
        let log = format!(">>> '{line}'\nBad directive or wrong number of arguments");
        explain_old_release(anyhow!("n1 ended unexpectedly. The last lines of n1.log:\n{log}")).to_string()
    }

    #[test]
    fn only_our_own_unknown_setting_is_put_down_to_an_old_release() {
        let address = SocketAddr::from((own_host(0), 7000));
        let ours = announce("cluster-", Proxied { real: address, front: address });
        assert!(stopped_at(&ours[0]).contains("need Redis 7"));
        assert!(stopped_at("no-such-setting 1").starts_with("n1 ended unexpectedly"));
    }
}
