//! The processes of our own members. One that restarts without its data joins as the member added for it.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_cluster::{Cluster, Cue, Disk, DiskFault, Network, NodeId, Processes, Sighting};
use disorder_harness::eventually;
use tokio::sync::Mutex;

use super::membership::{Addresses, CHANGE_TIMEOUT, Membership, is_dead};

pub(super) struct Nodes {
    processes: Processes,
    pub(super) membership: Membership,
    addresses: Vec<Addresses>,
    /// Each node's, but for those that say which cluster it starts in.
    flags: Vec<Vec<OsString>>,
    /// Held while a member joins, when its process may end without being at fault.
    joining: Mutex<()>,
}

/// The flag that names the members at a node's first start. It is ignored once the node has a log.
pub(super) fn initial_cluster(addresses: &[Addresses], members: impl Iterator<Item = NodeId>) -> OsString {
    let members: Vec<String> =
        members.map(|node| format!("{node}={}", addresses[node.0].peer_url())).collect();
    format!("--initial-cluster={}", members.join(",")).into()
}

impl Nodes {
    pub(super) async fn new(
        processes: Processes,
        addresses: Vec<Addresses>,
        flags: Vec<Vec<OsString>>,
    ) -> Result<Self> {
        let membership = Membership::survey(&addresses).await?;
        Ok(Self { processes, membership, addresses, flags, joining: Mutex::default() })
    }

    /// Returns once the member has its id on disk, and so can be killed and restarted like any other.
    async fn join(&self, node: NodeId) -> Result<()> {
        let (id, members) = self.membership.agreed(node).await?;
        let mut flags = self.flags[node.0].clone();
        flags.push(initial_cluster(&self.addresses, members.into_values()));
        flags.push("--initial-cluster-state=existing".into());
        self.processes.set_arguments(node, flags)?;
        self.processes.restart(node, Disk::Wiped).await?;
        loop {
            match self.membership.view(node).await {
                Ok(_) => break,
                // It gives up if the others have just been killed or paused. It has then taken no part yet.
                Err(error) if is_dead(&error) => {
                    self.processes.kill(node).await?;
                    return Err(error);
                }
                Err(_) => tokio::time::sleep(Duration::from_millis(10)).await,
            }
        }
        self.membership.mark_used(id);
        Ok(())
    }
}

#[async_trait]
impl Cluster for Nodes {
    async fn set_network(&self, network: &Network) -> Result<()> {
        self.processes.set_network(network).await
    }

    async fn pause(&self, node: NodeId) -> Result<()> {
        self.processes.pause(node).await
    }

    async fn resume(&self, node: NodeId) -> Result<()> {
        self.processes.resume(node).await
    }

    async fn kill(&self, node: NodeId) -> Result<()> {
        self.processes.kill(node).await
    }

    async fn terminate(&self, node: NodeId) -> Result<()> {
        self.processes.terminate(node).await
    }

    fn set_program(&self, node: NodeId, executable: PathBuf, arguments: Option<Vec<OsString>>) -> Result<()> {
        self.processes.set_program(node, executable, arguments)
    }

    fn is_killed(&self, node: NodeId) -> bool {
        self.processes.is_killed(node)
    }

    async fn restart(&self, node: NodeId, disk: Disk) -> Result<()> {
        if disk == Disk::Kept {
            return self.processes.restart(node, disk).await;
        }
        let _joining = self.joining.lock().await;
        let joined = eventually(CHANGE_TIMEOUT, || self.join(node)).await;
        joined.with_context(|| format!("the new member {node} cannot join"))
    }

    async fn hurt_disk(&self, node: NodeId, fault: DiskFault) -> Result<Option<String>> {
        self.processes.hurt_disk(node, fault).await
    }

    fn is_damaged(&self, node: NodeId) -> bool {
        self.processes.is_damaged(node)
    }

    async fn wait_for(&self, node: NodeId, cue: &Cue, count: NonZeroU32) -> Result<Sighting> {
        self.processes.wait_for(node, cue, count).await
    }

    async fn check_node(&self, node: NodeId) -> Result<()> {
        self.processes.check_node(node).await
    }

    async fn check(&self) -> Result<()> {
        let Ok(_none_joining) = self.joining.try_lock() else { return Ok(()) };
        self.processes.check().await
    }

    async fn stop(&self) -> Result<()> {
        self.processes.stop().await
    }
}
