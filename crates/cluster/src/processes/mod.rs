//! Nodes as local processes, with a proxy on every link between them.

mod group;
mod port;
mod proxy;
mod scratch;
mod server;
mod spawn;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use async_trait::async_trait;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;

use crate::disk::Mounter;
use crate::server_log::ServerLog;
use crate::{DataFolder, Launch, Network, NodeId, Site, Storage, Supervisor};
pub use group::ProcessGroup;
pub use port::Port;
pub use proxy::Caller;
use proxy::Proxy;
pub use scratch::{Scratch, abandoned_scratch, remove_folder};
pub(crate) use server::Process;
pub use spawn::die_with_parent;

/// Nodes that run as children of this process, and on Linux cannot outlive it.
pub struct Processes {
    // Dropped in this order: processes end before their ports and folder are given up.
    supervisor: Supervisor<Process>,
    proxies: JoinSet<()>,
    ports: Vec<Port>,
    mounter: Option<Mounter>,
    scratch: Scratch,
    network: watch::Sender<Network>,
    logs: PathBuf,
    seed: u64,
}

impl Processes {
    /// Makes a scratch folder for nodes that will log into `logs`. `seed` decides the jitter.
    ///
    /// If this system does not allow the `storage`, the error says how to allow it.
    pub fn new(logs: &Path, seed: u64, storage: Storage) -> Result<Self> {
        let scratch = Scratch::create()?;
        let mounter = (storage == Storage::Faulty).then(|| Mounter::new(scratch.path())).transpose()?;
        std::fs::create_dir_all(logs).with_context(|| format!("cannot create {}", logs.display()))?;
        Ok(Self {
            supervisor: Supervisor::default(),
            proxies: JoinSet::new(),
            ports: Vec::new(),
            mounter,
            scratch,
            network: watch::Sender::default(),
            logs: logs.to_owned(),
            seed,
        })
    }

    /// Whether this system allows faulty disks. The error says how to allow them.
    pub fn try_faulty_disks() -> Result<()> {
        Mounter::new(Scratch::create()?.path()).map(drop)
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

    /// Starts the next node, which is up once it accepts connections at `address`. It must stay in the foreground
    /// and log to standard output or error. Its working folder is emptied when the node loses its data.
    pub fn start_node(&mut self, launch: Launch, address: SocketAddr) -> Result<()> {
        let name = NodeId(self.supervisor.nodes.len()).to_string();
        self.supervisor.nodes.push(self.start(&name, launch, address, self.mounter.as_ref())?);
        Ok(())
    }

    /// Starts a program that pauses and kills leave alone, such as a Sentinel.
    pub fn start_companion(&mut self, name: &str, launch: Launch, address: SocketAddr) -> Result<()> {
        self.supervisor.companions.push(self.start(name, launch, address, None)?);
        Ok(())
    }

    fn start(
        &self,
        name: &str,
        launch: Launch,
        address: SocketAddr,
        mounter: Option<&Mounter>,
    ) -> Result<Process> {
        let data = DataFolder::new(launch.folder.clone(), mounter)?;
        Process::start(launch, address, ServerLog::new(&self.logs, name), data)
    }

    /// Changes the arguments with which a node is restarted.
    pub fn set_arguments(&self, node: NodeId, arguments: Vec<std::ffi::OsString>) -> Result<()> {
        self.supervisor.node(node)?.launch.lock().arguments = arguments;
        Ok(())
    }
}

#[async_trait]
impl Site for Processes {
    type Server = Process;
    const CAN_LOSE_PACKETS: bool = false;

    fn supervisor(&self) -> &Supervisor<Process> {
        &self.supervisor
    }

    async fn set_links(&self, network: &Network) -> Result<()> {
        self.network.send_replace(network.clone());
        Ok(())
    }

    async fn remove(&self) -> Result<()> {
        self.supervisor.kill_all().await?;
        self.scratch.remove()
    }
}
