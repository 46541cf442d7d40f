//! Starts each topology as local `redis-server` processes.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::RwLock;

use anyhow::{Context, Result, ensure};
use disorder_cluster::{Caller, NodeId, Processes, Program};
use redis::cmd;

use super::config::{RedisConfig, Topology};
use super::deployment::{Authority, Deployment};
use super::layout::SLOTS;
use super::server_conf::common_lines;
use super::store::{RedisStore, START_TIMEOUT};
use crate::existing::Endpoint;
use crate::setup::{Run, Setup, find_server, until_ready};

pub(super) async fn start(config: &RedisConfig, run: &Run<'_>) -> Result<RedisStore> {
    let executable = find_server(&config.server, ["redis-server", "redis", "redis"])?;
    let mut launch = Launch { config, run, executable, processes: Processes::new(&run.logs, run.plan.seed)? };
    let deployment = match config.topology {
        Topology::Replicas => launch.replicas().await?,
        Topology::Sentinel => launch.sentinel().await?,
        Topology::Cluster => launch.cluster().await?,
    };
    RedisStore::own(deployment, Box::new(launch.processes)).await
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

fn replica_of(primary: SocketAddr) -> String {
    format!("replicaof {} {}", primary.ip(), primary.port())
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

struct Launch<'a> {
    config: &'a RedisConfig,
    run: &'a Run<'a>,
    executable: PathBuf,
    processes: Processes,
}

impl Launch<'_> {
    fn program(&self, name: String, address: SocketAddr, lines: &[String]) -> Result<Program> {
        // Beside the data and not in it: Redis keeps its role there, which a wipe should not take.
        let folder = self.processes.folder(&name)?;
        let file = folder.join("redis.conf");
        let text = format!("bind {}\nport {}\n{}\n", address.ip(), address.port(), lines.join("\n"));
        std::fs::write(&file, text).with_context(|| format!("cannot write {}", file.display()))?;
        let (executable, data) = (self.executable.clone(), folder.join("data"));
        Ok(Program { name, executable, arguments: vec![file.into()], data, address })
    }

    /// Waits for the port, since a replica that finds its primary's closed tries again only a second later.
    async fn start_node(&mut self, index: usize, address: SocketAddr, mut lines: Vec<String>) -> Result<()> {
        lines.extend(common_lines(self.config, self.run.plan));
        self.processes.start_node(self.program(NodeId(index).to_string(), address, &lines)?)?;
        self.processes.wait_until_listening().await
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

    async fn sentinel(&mut self) -> Result<Deployment> {
        let (nodes, sentinels) = (self.proxied_ports().await?, self.proxied_ports().await?);
        let primary = nodes[0].front;
        for (index, node) in nodes.iter().enumerate() {
            let mut lines = announce("replica-", *node);
            lines.extend((index > 0).then(|| replica_of(primary)));
            self.start_node(index, node.real, lines).await?;
        }

        let (name, down_after) = (&self.config.sentinel_name, self.config.down_after.0.as_millis());
        for (index, sentinel) in sentinels.iter().enumerate() {
            let quorum = nodes.len() / 2 + 1;
            let mut lines = announce("sentinel ", *sentinel);
            lines.extend([
                format!("sentinel monitor {name} {} {} {quorum}", primary.ip(), primary.port()),
                format!("sentinel down-after-milliseconds {name} {down_after}"),
                // A split vote is retried after twice this; the default of three minutes outlasts most runs.
                format!("sentinel failover-timeout {name} {}", 2 * down_after.max(1000)),
            ]);
            // Sentinel would look for replicas again only after ten seconds.
            let known = |node: &Proxied| {
                format!("sentinel known-replica {name} {} {}", node.front.ip(), node.front.port())
            };
            lines.extend(nodes[1..].iter().map(known));
            let mut program = self.program(format!("{}-sentinel", NodeId(index)), sentinel.real, &lines)?;
            program.arguments.push("--sentinel".into());
            self.processes.start_companion(program)?;
        }

        let endpoints: Vec<Endpoint> = sentinels.iter().map(|sentinel| sentinel.real.into()).collect();
        let authority = Authority::Sentinels(endpoints.clone());
        let deployment =
            Deployment::managed(self.config, self.run, authority, nodes.iter().map(Proxied::endpoints));
        let acquainted = || async {
            for endpoint in &endpoints {
                let mut sentinel = deployment.connect_sentinel(endpoint).await?;
                let others: Vec<redis::Value> =
                    sentinel.query(cmd("SENTINEL").arg("SENTINELS").arg(name)).await?;
                ensure!(others.len() + 1 == endpoints.len(), "the Sentinels have not all met");
            }
            Ok(())
        };
        until_ready(&self.processes, START_TIMEOUT, acquainted).await?;
        Ok(deployment)
    }

    async fn cluster(&mut self) -> Result<Deployment> {
        let (nodes, buses) = (self.proxied_ports().await?, self.proxied_ports().await?);
        for (index, (node, bus)) in nodes.iter().zip(&buses).enumerate() {
            let mut lines = announce("cluster-", *node);
            lines.extend([
                "cluster-enabled yes".to_owned(),
                "cluster-config-file ../nodes.conf".to_owned(),
                format!("cluster-port {}", bus.real.port()),
                format!("cluster-announce-bus-port {}", bus.front.port()),
                format!("cluster-node-timeout {}", self.config.down_after.0.as_millis()),
                // A replica is left out of CLUSTER SLOTS until something has been replicated to it.
                "repl-ping-replica-period 1".to_owned(),
            ]);
            self.start_node(index, node.real, lines).await?;
        }
        let endpoints = nodes.iter().map(Proxied::endpoints);
        let deployment = Deployment::managed(self.config, self.run, Authority::Cluster, endpoints);
        self.form_cluster(&deployment, &nodes, &buses).await.context("the Cluster did not form")?;
        Ok(deployment)
    }

    /// The first nodes share the slots, and node `n` of the rest replicates node `n % shards`.
    async fn form_cluster(
        &self,
        deployment: &Deployment,
        nodes: &[Proxied],
        buses: &[Proxied],
    ) -> Result<()> {
        let shards = self.config.shards();
        let send = |index, words: Vec<String>| {
            until_ready(&self.processes, START_TIMEOUT, move || {
                let command = cmd("CLUSTER").arg(&words).clone();
                async move { Ok(deployment.connect(NodeId(index), false).await?.query::<String>(&command).await?) }
            })
        };
        let words = |text: String| text.split(' ').map(str::to_owned).collect();
        for index in 0..shards {
            let boundary = |shard| shard * usize::from(SLOTS) / shards;
            send(index, words(format!("SET-CONFIG-EPOCH {}", index + 1))).await?;
            send(index, words(format!("ADDSLOTSRANGE {} {}", boundary(index), boundary(index + 1) - 1)))
                .await?;
        }
        for (index, (node, bus)) in nodes.iter().zip(buses).enumerate() {
            for earlier in 0..index {
                let meet = format!("MEET {} {} {}", node.front.ip(), node.front.port(), bus.front.port());
                send(earlier, words(meet)).await?;
            }
        }
        for index in shards..nodes.len() {
            let primary = send(index % shards, words("MYID".to_owned())).await?;
            send(index, words(format!("REPLICATE {primary}"))).await?;
        }
        let serving = || async {
            for node in deployment.ids() {
                let state = deployment.connect(node, false).await?.fields(cmd("CLUSTER").arg("INFO")).await?;
                ensure!(state.text("cluster_state") == "ok", "{node} says that the Cluster is down");
            }
            Ok(())
        };
        until_ready(&self.processes, START_TIMEOUT, serving).await
    }
}
