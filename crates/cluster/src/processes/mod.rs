//! Nodes as local processes, with a proxy on every link between them.

mod group;
mod port;
mod program;
mod proxy;
mod scratch;
mod spawn;

use std::net::SocketAddr;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use async_trait::async_trait;
use nix::sys::signal::Signal;
use parking_lot::Mutex;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;

use crate::disk::Mounter;
use crate::{Cluster, Disk, Network, NodeId};
pub use group::ProcessGroup;
pub use port::Port;
use program::Process;
pub use program::{Program, find_program};
pub use proxy::Caller;
use proxy::Proxy;
pub use scratch::{Scratch, abandoned_scratch, remove_folder};
pub use spawn::die_with_parent;

const LISTEN_TIMEOUT: Duration = Duration::from_secs(20);

/// Nodes that run as children of this process, and on Linux cannot outlive it.
pub struct Processes {
    // Dropped in this order: processes end before their ports and folder are given up.
    nodes: Vec<Mutex<Process>>,
    companions: Vec<Mutex<Process>>,
    proxies: JoinSet<()>,
    ports: Vec<Port>,
    mounter: Option<Mounter>,
    scratch: Scratch,
    network: watch::Sender<Network>,
    logs: PathBuf,
    seed: u64,
}

// Its locks do not poison, and need not: a panic leaves no process half-recorded.
impl RefUnwindSafe for Processes {}

impl Processes {
    /// Makes a scratch folder for nodes that will log into `logs`. `seed` decides the jitter.
    pub fn new(logs: &Path, seed: u64) -> Result<Self> {
        Self::create(logs, seed, Scratch::create()?, None)
    }

    /// Like [`new`](Self::new), and each node's data is on a disk that can lose power or be slow.
    ///
    /// That needs Linux, FUSE, and either root or user namespaces. If one is missing, the error says how to get it.
    pub fn with_faulty_disks(logs: &Path, seed: u64) -> Result<Self> {
        let scratch = Scratch::create()?;
        let mounter = Mounter::new(scratch.path())?;
        Self::create(logs, seed, scratch, Some(mounter))
    }

    /// Whether this system allows such disks. The error says how to allow them.
    pub fn try_faulty_disks() -> Result<()> {
        Mounter::new(Scratch::create()?.path()).map(drop)
    }

    fn create(logs: &Path, seed: u64, scratch: Scratch, mounter: Option<Mounter>) -> Result<Self> {
        std::fs::create_dir_all(logs).with_context(|| format!("cannot create {}", logs.display()))?;
        Ok(Self {
            nodes: Vec::new(),
            companions: Vec::new(),
            proxies: JoinSet::new(),
            ports: Vec::new(),
            mounter,
            scratch,
            network: watch::Sender::default(),
            logs: logs.to_owned(),
            seed,
        })
    }

    /// Creates a working folder for the program called `name`.
    pub fn folder(&self, name: &str) -> Result<PathBuf> {
        self.scratch.folder(name)
    }

    /// An address on the loopback `host` that stays this cluster's until it is dropped.
    pub fn reserve(&mut self, host: std::net::Ipv4Addr) -> Result<SocketAddr> {
        let port = Port::reserve(host)?;
        let address = port.address();
        self.ports.push(port);
        Ok(address)
    }

    /// Puts a proxy in front of `target`, which `node` serves, and returns where other nodes should dial.
    pub async fn proxy(&mut self, node: NodeId, target: SocketAddr, caller: Caller) -> Result<SocketAddr> {
        let SocketAddr::V4(target_v4) = target else { bail!("{target} is not an IPv4 address") };
        let front = self.reserve(*target_v4.ip())?;
        self.proxy_at(front, node, target, caller).await?;
        Ok(front)
    }

    /// Like [`proxy`](Self::proxy), at an address that was [reserved](Self::reserve) beforehand.
    pub async fn proxy_at(
        &mut self,
        front: SocketAddr,
        node: NodeId,
        target: SocketAddr,
        caller: Caller,
    ) -> Result<()> {
        let listener = TcpListener::bind(front).await.with_context(|| format!("cannot listen on {front}"))?;
        let seed = self.seed.wrapping_add(self.proxies.len() as u64);
        let proxy = Proxy { node, target, caller, network: self.network.subscribe() };
        self.proxies.spawn(proxy.serve(listener, seed));
        Ok(())
    }

    /// Starts the next node.
    pub fn start_node(&mut self, program: Program) -> Result<()> {
        self.nodes.push(Mutex::new(Process::start(program, &self.logs, self.mounter.as_ref())?));
        Ok(())
    }

    /// Starts a program that pauses and kills leave alone, such as a Sentinel.
    pub fn start_companion(&mut self, program: Program) -> Result<()> {
        self.companions.push(Mutex::new(Process::start(program, &self.logs, None)?));
        Ok(())
    }

    /// Changes the arguments with which a node is restarted.
    pub fn set_arguments(&self, node: NodeId, arguments: Vec<std::ffi::OsString>) -> Result<()> {
        self.node(node)?.lock().set_arguments(arguments);
        Ok(())
    }

    /// Waits until all that was started accepts connections.
    pub async fn wait_until_listening(&self) -> Result<()> {
        for process in self.all() {
            wait_until_listening(process).await?;
        }
        Ok(())
    }

    fn all(&self) -> impl Iterator<Item = &Mutex<Process>> {
        self.nodes.iter().chain(&self.companions)
    }

    fn node(&self, node: NodeId) -> Result<&Mutex<Process>> {
        self.nodes.get(node.0).with_context(|| format!("there is no node {node}"))
    }
}

async fn wait_until_listening(process: &Mutex<Process>) -> Result<()> {
    let deadline = Instant::now() + LISTEN_TIMEOUT;
    let address = process.lock().address();
    loop {
        process.lock().check()?;
        if TcpStream::connect(address).await.is_ok() {
            return Ok(());
        }
        if Instant::now() > deadline {
            bail!(process.lock().log.failure(&format!("did not open its port within {LISTEN_TIMEOUT:?}")));
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

#[async_trait]
impl Cluster for Processes {
    async fn set_network(&self, network: &Network) -> Result<()> {
        self.network.send_replace(network.clone());
        Ok(())
    }

    async fn pause(&self, node: NodeId) -> Result<()> {
        self.node(node)?.lock().signal(Signal::SIGSTOP)
    }

    async fn resume(&self, node: NodeId) -> Result<()> {
        self.node(node)?.lock().signal(Signal::SIGCONT)
    }

    async fn kill(&self, node: NodeId) -> Result<()> {
        let mut process = self.node(node)?.lock();
        process.check()?;
        process.kill();
        Ok(())
    }

    async fn restart(&self, node: NodeId, disk: Disk) -> Result<()> {
        let process = self.node(node)?;
        process.lock().restart(disk)?;
        wait_until_listening(process).await
    }

    async fn drop_unsynced(&self, node: NodeId) -> Result<()> {
        let process = self.node(node)?;
        ensure!(process.lock().is_killed(), "{node} is still running");
        let data = process.lock().data.clone();
        data.drop_unsynced().await
    }

    async fn slow_disk(&self, node: NodeId, delay: Duration) -> Result<()> {
        self.node(node)?.lock().data.set_delay(delay)
    }

    async fn check(&self) -> Result<()> {
        self.all().try_for_each(|process| process.lock().check())
    }

    async fn stop(&self) -> Result<()> {
        self.all().for_each(|process| process.lock().kill());
        self.scratch.remove()
    }
}
