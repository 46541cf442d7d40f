//! The three places where the nodes can be.

use std::process::Command;

use anyhow::{Context, Result, bail};
use disorder_cluster::{Cluster, Container, Containers, Launch, Namespaces, NodeId, Site};

use super::config::CustomConfig;
use crate::disk;
use crate::existing::Endpoint;
use crate::protocol::Placeholders;
use crate::setup::{Run, Setup};

const CONTAINER_DATA: &str = "/data";

pub(super) enum Nodes {
    Private(Namespaces),
    Containers(Box<Containers>),
    Existing,
}

/// Where a node is, for one who wants to reach it.
pub(super) struct Location {
    pub(super) address: String,
    pub(super) endpoint: Endpoint,
}

impl Location {
    fn at(address: std::net::Ipv4Addr, port: u16) -> Self {
        Self { address: address.to_string(), endpoint: Endpoint { host: address.to_string(), port } }
    }
}

fn placeholders(config: &CustomConfig, node: NodeId, all: &[Location]) -> Result<Placeholders> {
    let Location { address, endpoint } = &all[node.0];
    let join = |word: fn(&Location) -> String| all.iter().map(word).collect::<Vec<_>>().join(",");
    Ok(Placeholders::new(node, config.folder())?
        .with("address", address)
        .with("addresses", join(|location| location.address.clone()))
        .with("host", &endpoint.host)
        .with("port", endpoint.port.to_string())
        .with("endpoint", endpoint.to_string())
        .with("endpoints", join(|location| location.endpoint.to_string())))
}

fn server_launch(
    config: &CustomConfig,
    server: &[String],
    network: &Namespaces,
    node: NodeId,
    all: &[Location],
) -> Result<Launch> {
    let data = network.folder(node)?;
    let placeholders = placeholders(config, node, all)?.with("data", &data);
    let mut launch = config.template(server).launch_in(data, &placeholders)?;
    launch
        .environment
        .extend(config.env.iter().map(|(name, value)| (name.clone(), placeholders.fill(value))));
    Ok(launch)
}

impl Nodes {
    /// Returns once each has its port open, with where clients find them.
    pub(super) async fn start(config: &CustomConfig, run: &Run<'_>) -> Result<(Self, Vec<Location>)> {
        if let Some(existing) = &config.existing {
            let location =
                |endpoint: &Endpoint| Location { address: endpoint.to_string(), endpoint: endpoint.clone() };
            return Ok((Self::Existing, existing.endpoints.iter().map(location).collect()));
        }
        let port = config.port.context("the store has no `port`")?;
        match &config.image {
            Some(image) => Self::in_containers(config, run, image, port).await,
            None => Self::in_private_network(config, run, port).await,
        }
    }

    async fn in_private_network(
        config: &CustomConfig,
        run: &Run<'_>,
        port: u16,
    ) -> Result<(Self, Vec<Location>)> {
        let ids = || (0..config.nodes()).map(NodeId);
        let mut network = Namespaces::new(&run.logs, config.nodes(), run.plan.seed, disk::storage(run.plan))?;
        let locations: Vec<Location> = ids().map(|node| Location::at(network.address(node), port)).collect();
        for node in ids() {
            let launch = server_launch(config, &config.server, &network, node, &locations)?;
            network.start_node(launch, port, config.start_timeout())?;
        }
        network.supervisor().wait_until_up().await?;
        Ok((Self::Private(network), locations))
    }

    async fn in_containers(
        config: &CustomConfig,
        run: &Run<'_>,
        image: &str,
        port: u16,
    ) -> Result<(Self, Vec<Location>)> {
        let ids = || (0..config.nodes()).map(NodeId);
        let mut containers = crate::containers::prepare(run, config.nodes(), &[port]).await?;
        let locations = ids().map(|node| Ok(Location::at(containers.address(node)?, port)));
        let mut locations = locations.collect::<Result<Vec<_>>>()?;
        let data = config.data.as_deref().unwrap_or(CONTAINER_DATA);
        let text = |value: std::ffi::OsString| value.to_string_lossy().into_owned();
        for node in ids() {
            let placeholders = placeholders(config, node, &locations)?.with("data", data);
            let mut container = Container::new(node.to_string(), image, port, data);
            container.command.extend(config.server.iter().map(|word| text(placeholders.fill(word))));
            let own = config.env.iter().map(|(name, value)| (name.clone(), placeholders.fill(value)));
            container
                .environment
                .extend(placeholders.variables().chain(own).map(|(name, value)| (name, text(value))));
            containers.start_node(container).await?;
        }
        containers.supervisor().wait_until_up().await?;
        // Clients run outside, from where a container's own address may be out of reach.
        for (node, location) in ids().zip(&mut locations) {
            location.endpoint = containers.published(node, port)?.into();
        }
        Ok((Self::Containers(Box::new(containers)), locations))
    }

    /// How to run `words` beside `node`.
    pub(super) fn launch(
        &self,
        config: &CustomConfig,
        words: &[String],
        node: NodeId,
        all: &[Location],
    ) -> Result<Launch> {
        let mut placeholders = placeholders(config, node, all)?;
        if let Self::Private(network) = self {
            placeholders = placeholders.with("data", network.folder(node)?);
        }
        config.template(words).launch(&placeholders)
    }

    pub(super) fn change_server(
        &self,
        config: &CustomConfig,
        server: &[String],
        node: NodeId,
        all: &[Location],
    ) -> Result<()> {
        let Self::Private(network) = self else { bail!("only local processes can run another program") };
        let Launch { executable, arguments, .. } = server_launch(config, server, network, node, all)?;
        network.set_program(node, executable, Some(arguments))
    }

    pub(super) fn command(&self, node: NodeId, launch: &Launch) -> Result<Command> {
        let mut command = launch.command();
        if let Self::Private(network) = self {
            network.place(node, &mut command)?;
        }
        Ok(command)
    }

    pub(super) fn cluster(&self) -> Option<&dyn Cluster> {
        match self {
            Self::Private(network) => Some(network),
            Self::Containers(containers) => Some(&**containers),
            Self::Existing => None,
        }
    }
}
