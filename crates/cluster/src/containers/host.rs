//! A node's place on the network, which outlasts the node's own container.

use std::net::{Ipv4Addr, SocketAddr};

use anyhow::{Context, Result};
use tokio::sync::Mutex;

use super::engine::ask;
use super::resources::DockerResources;
use super::rules;
use super::sidecar::Sidecar;
use crate::{Network, NodeId};

/// A sidecar whose network and PID namespaces the node joins. The address, the published ports and the
/// cuts are the sidecar's, so they stay when the node is killed, and the node's image needs no tools.
pub(super) struct Host {
    node: NodeId,
    pub(super) sidecar: Sidecar,
    pub(super) address: Ipv4Addr,
    published: Vec<(u16, SocketAddr)>,
    network: Mutex<Network>,
}

impl Host {
    pub(super) async fn start(
        resources: &DockerResources,
        node: NodeId,
        image: &str,
        network: &str,
        ports: &[u16],
    ) -> Result<Self> {
        let mut options = vec![format!("--network={network}"), format!("--hostname={node}")];
        options.extend(ports.iter().map(|port| format!("--publish=127.0.0.1::{port}")));
        let sidecar = Sidecar::start(resources, &format!("{node}-sidecar"), image, &options).await?;

        let interface = sidecar.run("ip -4 -brief address show dev eth0").await?;
        let address = interface.split([' ', '/']).find_map(|word| word.parse().ok());
        let address = address.with_context(|| format!("{node} has no IPv4 address: {interface}"))?;
        let listing = ask(&["port", sidecar.name()]).await?;
        let published = listing.lines().filter_map(|line| {
            let (port, outside) = line.split_once("/tcp -> ")?;
            Some((port.parse().ok()?, outside.parse().ok()?))
        });
        Ok(Self { node, sidecar, address, published: published.collect(), network: Mutex::default() })
    }

    pub(super) fn published(&self, port: u16) -> Result<SocketAddr> {
        let found = self.published.iter().find(|(inside, _)| *inside == port);
        Ok(found.with_context(|| format!("port {port} of {} is not published", self.node))?.1)
    }

    /// Asked from inside, because the engine's proxy accepts connections whether or not the node does.
    pub(super) async fn listens_on(&self, port: u16) -> Result<bool> {
        Ok(!self.sidecar.run(&format!("ss -Hltn sport = :{port}")).await?.is_empty())
    }

    /// Signals every process of the node. The sidecar's shell, being the first process, is spared.
    pub(super) async fn signal(&self, signal: &str) -> Result<()> {
        let sent = self.sidecar.run(&format!("kill -s {signal} -- -1")).await;
        sent.map(drop).with_context(|| format!("cannot send SIG{signal} to {}", self.node))
    }

    pub(super) async fn set_network(&self, wanted: &Network, addresses: &[Ipv4Addr]) -> Result<()> {
        let mut current = self.network.lock().await;
        for rules in [rules::cuts, rules::delays] {
            let script = rules(wanted, self.node, addresses);
            // Replacing a queue drops its packets, so what has not changed is left alone.
            if script != rules(&current, self.node, addresses) {
                self.sidecar
                    .run(&script)
                    .await
                    .with_context(|| format!("cannot change the links of {}", self.node))?;
            }
        }
        *current = wanted.clone();
        Ok(())
    }
}
