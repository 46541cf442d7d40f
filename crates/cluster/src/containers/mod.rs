//! Nodes in containers, each beside a sidecar that applies its faults.

mod engine;
mod host;
mod image;
mod resources;
mod rules;
mod server;
mod sidecar;
mod sweep;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use async_trait::async_trait;
use futures_util::future::{join_all, try_join_all};

use crate::server_log::ServerLog;
use crate::{Delay, Link, Network, NodeId, Site, Supervisor};
use host::Host;
use resources::DockerResources;
use server::Contained;
pub use server::Container;
use sidecar::Sidecar;
use sweep::LEASE_LABEL;
pub use sweep::{Swept, sweep_containers};

/// Nodes that run in containers on a network of their own, and cannot outlive this process.
///
/// It needs a `docker` command that reaches an engine on this machine, and no root.
pub struct Containers {
    // These two share the resources and are dropped first, so that the lease holds until all else is removed.
    supervisor: Supervisor<Contained>,
    resources: Arc<DockerResources>,
    lease: Sidecar,
    sidecar_image: String,
    hosts: Vec<Arc<Host>>,
    logs: PathBuf,
}

impl Containers {
    /// The most nodes that a cluster can have.
    pub const MOST_NODES: usize = rules::MOST_NODES;

    /// Gives each of `nodes` nodes an address, and publishes its `ports` on 127.0.0.1. Nothing runs there yet.
    ///
    /// `run` goes into names and labels, and no other run may have it. Nodes will log into `logs`.
    pub async fn new(run: &str, logs: &Path, nodes: usize, ports: &[u16]) -> Result<Self> {
        ensure!(nodes <= Self::MOST_NODES, "at most {} nodes can run in containers", Self::MOST_NODES);
        engine::require().await?;
        let image = image::sidecar().await?;
        std::fs::create_dir_all(logs).with_context(|| format!("cannot create {}", logs.display()))?;

        let resources = Arc::new(DockerResources::new(run));
        let options = ["--network=none".to_owned(), format!("--label={LEASE_LABEL}")];
        let lease = Sidecar::start(&resources, "lease", &image, &options).await?;
        let network = resources.create("network", "network").await?;
        let hosts = (0..nodes).map(|index| Host::start(&resources, NodeId(index), &image, &network, ports));
        let hosts = try_join_all(hosts).await?.into_iter().map(Arc::new).collect();
        Ok(Self {
            resources,
            lease,
            sidecar_image: image,
            hosts,
            supervisor: Supervisor::default(),
            logs: logs.to_owned(),
        })
    }

    /// Where other nodes reach `node`. It stays the same across restarts.
    pub fn address(&self, node: NodeId) -> Result<Ipv4Addr> {
        Ok(self.host(node)?.address)
    }

    /// Where clients reach a port of `node`, whatever is cut.
    pub fn published(&self, node: NodeId, port: u16) -> Result<SocketAddr> {
        self.host(node)?.published(port)
    }

    /// Fails, with the cause, if the engine's kernel cannot cut links.
    pub async fn try_cuts(&self) -> Result<()> {
        let mut network = Network::default();
        Link::all(self.hosts.len()).for_each(|link| network.cut(link));
        self.try_network(&network)
            .await
            .context("cannot partition containers: the engine's kernel needs nftables")
    }

    /// Fails, with the cause, if the engine's kernel cannot drop a share of a link's packets.
    pub async fn try_losses(&self) -> Result<()> {
        let mut network = Network::default();
        Link::all(self.hosts.len()).for_each(|link| network.lose(link, 0.5));
        let tried = self.try_network(&network).await;
        tried.context("cannot lose packets between containers: the engine's kernel needs nft_numgen")
    }

    /// Fails, with the cause, if the engine's kernel cannot delay links.
    pub async fn try_delays(&self) -> Result<()> {
        self.lease.run("tc qdisc replace dev lo root netem").await.context(
            "cannot delay traffic between containers, because the engine's kernel lacks netem; load it with \
             `modprobe sch_netem`, or take the delay out of the workload",
        )?;
        let mut network = Network::default();
        let delay = Delay { mean: std::time::Duration::from_millis(1), ..Delay::default() };
        Link::all(self.hosts.len()).for_each(|link| network.slow(link, delay));
        let tried = self.try_network(&network).await;
        tried.context(
            "cannot delay traffic between containers: the engine's kernel needs sch_prio and cls_u32",
        )
    }

    async fn try_network(&self, network: &Network) -> Result<()> {
        self.set_links(network).await?;
        self.set_links(&Network::default()).await
    }

    /// Starts the next node.
    pub async fn start_node(&mut self, container: Container) -> Result<()> {
        let node = NodeId(self.supervisor.nodes.len());
        let server = self.start(container, node, &self.host(node)?.sidecar).await?;
        self.supervisor.nodes.push(server);
        Ok(())
    }

    /// Starts a server that shares the address and the cuts of `node`, but that pauses and kills leave
    /// alone, such as a Sentinel.
    pub async fn start_companion(&mut self, node: NodeId, container: Container) -> Result<()> {
        let server = self.start(container, node, &self.lease).await?;
        self.supervisor.companions.push(server);
        Ok(())
    }

    /// `pid_owner` is the sidecar whose PID namespace the server joins.
    async fn start(&self, container: Container, node: NodeId, pid_owner: &Sidecar) -> Result<Contained> {
        image::fetch(&container.image).await?;
        let server = Contained {
            log: ServerLog::new(&self.logs, &container.name),
            container,
            host: Arc::clone(self.host(node)?),
            resources: Arc::clone(&self.resources),
            sidecar_image: self.sidecar_image.clone(),
            job: None.into(),
        };
        server.create(pid_owner).await?;
        Ok(server)
    }

    /// The names in a folder of a running node. Its image needs `ls`.
    pub async fn list_folder(&self, node: NodeId, folder: &str) -> Result<Vec<String>> {
        self.supervisor.node(node)?.list_folder(folder).await
    }

    fn host(&self, node: NodeId) -> Result<&Arc<Host>> {
        self.hosts.get(node.0).with_context(|| format!("there is no node {node}"))
    }
}

#[async_trait]
impl Site for Containers {
    type Server = Contained;
    const CAN_LOSE_PACKETS: bool = true;

    fn supervisor(&self) -> &Supervisor<Contained> {
        &self.supervisor
    }

    async fn set_links(&self, network: &Network) -> Result<()> {
        let addresses: Vec<Ipv4Addr> = self.hosts.iter().map(|host| host.address).collect();
        join_all(self.hosts.iter().map(|host| host.set_network(network, &addresses)))
            .await
            .into_iter()
            .collect()
    }

    async fn remove(&self) -> Result<()> {
        self.resources.remove().await
    }
}
