//! Pauses, kills, restarts and watches servers, wherever they run.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use async_trait::async_trait;
use futures_util::future::try_join_all;
use parking_lot::Mutex;

use crate::cue::wait_for_line;
use crate::data_folder::NOT_FAULTY;
use crate::{Cluster, Cue, DataFolder, Disk, DiskFault, Launch, Network, NodeId, Sighting};

pub(crate) const POLL: Duration = Duration::from_millis(10);

/// One program, with all that it starts. The [`Supervisor`] calls each method only where it makes sense.
#[async_trait]
pub trait Server: Send + Sync {
    /// Starts it again after a kill, and does not wait for it.
    async fn restart(&self, disk: Disk) -> Result<()>;

    /// Whether it has come up since it was started.
    async fn is_up(&self) -> Result<bool>;

    /// How long that may take.
    fn start_timeout(&self) -> Duration;

    /// The [`NodeFailure`](crate::NodeFailure) of one that took longer.
    async fn timeout_error(&self) -> anyhow::Error;

    /// Freezes it, or with `false` resumes it.
    async fn set_paused(&self, paused: bool) -> Result<()>;

    /// Ends it with no chance to clean up.
    async fn kill(&self) -> Result<()>;

    /// As [`Cluster::terminate`].
    async fn terminate(&self) -> Result<()> {
        bail!("only local processes can be stopped gracefully")
    }

    /// How it is restarted, if that can be changed.
    fn launch(&self) -> Option<&Mutex<Launch>> {
        None
    }

    /// Whether it is between a kill and its restart.
    fn is_killed(&self) -> bool;

    /// Fails with a [`NodeFailure`](crate::NodeFailure) if it has ended unasked.
    async fn check(&self) -> Result<()>;

    /// The file to which its output is appended.
    fn log(&self) -> &Path;

    /// Its working folder, if that is one of ours.
    fn data(&self) -> Option<&DataFolder> {
        None
    }
}

/// A place where nodes run, which makes it a [`Cluster`].
#[async_trait]
pub trait Site: Send + Sync {
    /// How a node runs here.
    type Server: Server;

    /// As [`Cluster::can_lose_packets`].
    const CAN_LOSE_PACKETS: bool;

    /// The servers that have been started.
    fn supervisor(&self) -> &Supervisor<Self::Server>;

    /// As [`Cluster::set_network`].
    async fn set_links(&self, network: &Network) -> Result<()>;

    /// Fails if what carries the nodes' traffic has.
    fn check_links(&self) -> Result<()> {
        Ok(())
    }

    /// As [`Cluster::stop`].
    async fn remove(&self) -> Result<()>;
}

/// The servers of a [`Site`].
pub struct Supervisor<S> {
    /// In the order of their ids.
    pub nodes: Vec<S>,
    /// Those that pauses and kills leave alone, such as Sentinels.
    pub companions: Vec<S>,
}

impl<S> Default for Supervisor<S> {
    fn default() -> Self {
        Self { nodes: Vec::new(), companions: Vec::new() }
    }
}

impl<S: Server> Supervisor<S> {
    /// The server of `node`, dead or alive.
    pub fn node(&self, node: NodeId) -> Result<&S> {
        self.nodes.get(node.0).with_context(|| format!("there is no node {node}"))
    }

    /// Waits until all that was started is up.
    pub async fn wait_until_up(&self) -> Result<()> {
        try_join_all(self.all().map(wait_until_up)).await.map(drop)
    }

    /// Kills all that still run.
    pub async fn kill_all(&self) -> Result<()> {
        try_join_all(self.all().filter(|server| !server.is_killed()).map(S::kill)).await.map(drop)
    }

    fn all(&self) -> impl Iterator<Item = &S> {
        self.nodes.iter().chain(&self.companions)
    }

    /// A fault must not hide that its node had already crashed.
    async fn running(&self, node: NodeId) -> Result<&S> {
        let server = self.node(node)?;
        ensure!(!server.is_killed(), "{node} is not running");
        server.check().await.map(|()| server)
    }
}

fn is_damaged(server: &impl Server) -> bool {
    server.data().is_some_and(DataFolder::is_damaged)
}

async fn check_unless_damaged(server: &impl Server) -> Result<()> {
    // In this order, since its disk may fail in between.
    let checked = server.check().await;
    if is_damaged(server) { Ok(()) } else { checked }
}

async fn wait_until_up(server: &impl Server) -> Result<()> {
    let began = Instant::now();
    loop {
        server.check().await?;
        if server.is_up().await? {
            return Ok(());
        }
        if began.elapsed() > server.start_timeout() {
            return Err(server.timeout_error().await);
        }
        // A server that has taken long is worth no close watch, and asking a container costs a process.
        tokio::time::sleep((began.elapsed() / 20).clamp(POLL, 10 * POLL)).await;
    }
}

#[async_trait]
impl<T: Site> Cluster for T {
    async fn set_network(&self, network: &Network) -> Result<()> {
        self.set_links(network).await
    }

    fn can_lose_packets(&self) -> bool {
        T::CAN_LOSE_PACKETS
    }

    async fn pause(&self, node: NodeId) -> Result<()> {
        self.supervisor().running(node).await?.set_paused(true).await
    }

    async fn resume(&self, node: NodeId) -> Result<()> {
        self.supervisor().running(node).await?.set_paused(false).await
    }

    async fn kill(&self, node: NodeId) -> Result<()> {
        let nodes = self.supervisor();
        if self.is_damaged(node) { nodes.node(node)? } else { nodes.running(node).await? }.kill().await
    }

    async fn terminate(&self, node: NodeId) -> Result<()> {
        self.supervisor().running(node).await?.terminate().await
    }

    fn set_program(&self, node: NodeId, executable: PathBuf, arguments: Option<Vec<OsString>>) -> Result<()> {
        let launch = self.supervisor().node(node)?.launch();
        let launch = &mut *launch.context("only local processes can run another program")?.lock();
        launch.executable = executable;
        launch.arguments = arguments.unwrap_or_else(|| std::mem::take(&mut launch.arguments));
        Ok(())
    }

    fn is_killed(&self, node: NodeId) -> bool {
        self.supervisor().node(node).is_ok_and(Server::is_killed)
    }

    async fn restart(&self, node: NodeId, disk: Disk) -> Result<()> {
        let server = self.supervisor().node(node)?;
        server.restart(disk).await?;
        wait_until_up(server).await
    }

    async fn hurt_disk(&self, node: NodeId, fault: DiskFault) -> Result<Option<String>> {
        let server = self.supervisor().node(node)?;
        let cuts_power = matches!(fault, DiskFault::DropUnsynced | DiskFault::Tear(_));
        ensure!(server.is_killed() || !cuts_power, "{node} is still running");
        server.data().context(NOT_FAULTY)?.hurt(fault).await
    }

    fn is_damaged(&self, node: NodeId) -> bool {
        self.supervisor().node(node).is_ok_and(is_damaged)
    }

    async fn wait_for(&self, node: NodeId, cue: &Cue, count: NonZeroU32) -> Result<Sighting> {
        let server = self.supervisor().node(node)?;
        match cue {
            Cue::Call(call, files) => server.data().context(NOT_FAULTY)?.wait_for(*call, files, count).await,
            Cue::Line(pattern) => wait_for_line(server.log(), pattern, count).await,
        }
    }

    async fn check(&self) -> Result<()> {
        self.check_links()?;
        try_join_all(self.supervisor().all().map(check_unless_damaged)).await.map(drop)
    }

    async fn check_node(&self, node: NodeId) -> Result<()> {
        self.supervisor().node(node)?.check().await
    }

    async fn stop(&self) -> Result<()> {
        self.remove().await
    }
}
