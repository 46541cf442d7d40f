//! Runs a store's nodes, and cuts, delays, pauses and kills them.
//!
//! [`Cluster`] is what a fault needs, and one [`Supervisor`] provides it for every [`Site`]. [`Processes`] are
//! local, need no root, and send the traffic between nodes through proxies. [`Namespaces`] gives each node an
//! address in a private network instead, and [`Containers`] uses a Docker engine.

mod containers;
mod cue;
mod data_folder;
#[cfg_attr(not(target_os = "linux"), path = "disk/unsupported.rs")]
mod disk;
mod disk_fault;
mod files;
mod finish;
mod launch;
#[cfg_attr(not(target_os = "linux"), path = "namespaces/unsupported.rs")]
mod namespaces;
mod network;
mod processes;
mod server_log;
mod supervisor;
mod tail;
mod transit;

use std::ffi::OsString;
use std::fmt;
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Result, bail};
use async_trait::async_trait;

pub use containers::{Container, Containers, Swept, sweep_containers};
pub use cue::{Cue, Sighting};
pub use data_folder::{DataFolder, Storage};
pub use disk_fault::{Corruption, DiskError, DiskFault, FailingCalls};
pub use files::{Call, Files};
pub use finish::finish;
pub use launch::{Launch, find_program};
pub use namespaces::Namespaces;
pub use network::{Delay, Link, Network};
pub use processes::{
    Caller, Port, ProcessGroup, Processes, Scratch, abandoned_scratch, die_with_parent, remove_folder,
};
pub use server_log::NodeFailure;
pub use supervisor::{Server, Site, Supervisor};
pub use tail::indented_tail;
pub use transit::Transit;

/// A node's position in its cluster, from 0. It is shown from 1, as `n1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "n{}", self.0 + 1)
    }
}

/// What a restarted node finds on its disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disk {
    /// All that it had written.
    Kept,
    /// Its configuration, but no data.
    Wiped,
}

/// Running nodes that can be hurt and healed.
///
/// A method returns once its effect holds, and fails if it could not be brought about. Callers pair
/// the verbs: they never pause a paused or dead node, nor restart a live one, but may kill a paused
/// one. Dropping a cluster removes whatever [`stop`](Self::stop) has not.
#[async_trait]
pub trait Cluster: Send + Sync {
    /// Replaces the state of every link between nodes. Clients' connections are not affected, except that a
    /// client [placed](Namespaces::place) at a node shares its links.
    async fn set_network(&self, network: &Network) -> Result<()>;

    /// Whether [`set_network`](Self::set_network) applies [losses](Network::lose).
    fn can_lose_packets(&self) -> bool {
        false
    }

    /// Freezes a node until [`resume`](Self::resume).
    async fn pause(&self, node: NodeId) -> Result<()>;

    /// Undoes [`pause`](Self::pause).
    async fn resume(&self, node: NodeId) -> Result<()>;

    /// Ends a node with no chance to clean up, until [`restart`](Self::restart).
    async fn kill(&self, node: NodeId) -> Result<()>;

    /// Asks a node to end, and returns once it has, as if it had been killed. If this future is dropped, the node
    /// must be killed.
    async fn terminate(&self, _node: NodeId) -> Result<()> {
        bail!("these nodes cannot be stopped gracefully")
    }

    /// Has a node run `executable` from its next start on, with other `arguments` if there are any.
    fn set_program(
        &self,
        _node: NodeId,
        _executable: PathBuf,
        _arguments: Option<Vec<OsString>>,
    ) -> Result<()> {
        bail!("these nodes cannot run another program")
    }

    /// Whether a node is known to be between a kill and its restart.
    fn is_killed(&self, _node: NodeId) -> bool {
        false
    }

    /// Undoes [`kill`](Self::kill), and waits until the node accepts connections.
    async fn restart(&self, node: NodeId, disk: Disk) -> Result<()>;

    /// Changes a node's disk. Returns what came of it in words, if that was left to chance.
    async fn hurt_disk(&self, _node: NodeId, _fault: DiskFault) -> Result<Option<String>> {
        bail!("these nodes have no disk that can fail")
    }

    /// Whether a node's disk has failed a call, been torn or been corrupted since it was last wiped.
    /// Such a node does well to stop, and may then be killed like one that runs.
    fn is_damaged(&self, _node: NodeId) -> bool {
        false
    }

    /// Waits until a node has given `cue` so many more times, in this life or later ones.
    async fn wait_for(&self, _node: NodeId, _cue: &Cue, _count: NonZeroU32) -> Result<Sighting> {
        bail!("these nodes cannot be watched")
    }

    /// Fails with a [`NodeFailure`] if a node that is not [damaged](Self::is_damaged) has ended unasked. Called
    /// about once a second.
    async fn check(&self) -> Result<()>;

    /// The same for one node, damaged or not.
    async fn check_node(&self, _node: NodeId) -> Result<()> {
        Ok(())
    }

    /// Ends every node and removes all but the logs.
    async fn stop(&self) -> Result<()>;
}
