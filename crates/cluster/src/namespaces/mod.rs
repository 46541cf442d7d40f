//! Nodes as local processes, each with an address of its own in a private network that needs no root.
//!
//! A node is a network namespace with one end of a veth pair. The other ends lie in a hub namespace, where
//! a thread of this process reads every frame and drops, delays or forwards it. So the kernel needs no
//! bridge, netem or firewall, and the user no access to `/dev/net/tun`.

mod entry;
mod init;
mod inside;
mod netlink;
mod refusal;
mod server;
mod switch;
mod user;
mod wiring;

use std::fs;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use async_trait::async_trait;

use crate::disk::Mounter;
use crate::server_log::ServerLog;
use crate::{DataFolder, Disk, Launch, Network, NodeId, Scratch, Site, Storage, Supervisor};
use entry::Entry;
pub(crate) use entry::NONE;
pub(crate) use inside::open_in_child;
pub(crate) use refusal::how_to_allow;
use server::Confined;
use switch::Switch;
pub(crate) use user::{UserNamespace, open_own};

/// Nodes in a network of their own, from which nothing else can be reached. Neither they nor anything that
/// they start can outlive this process.
///
/// It needs Linux, and either root or unprivileged user namespaces.
pub struct Namespaces {
    // Dropped in this order: processes end before their folder is given up.
    supervisor: Supervisor<Confined>,
    entries: Vec<Entry>,
    switch: Switch,
    mounter: Option<Mounter>,
    scratch: Scratch,
    logs: PathBuf,
}

impl Namespaces {
    /// The most nodes that a network can have.
    pub const MOST_NODES: usize = 64;

    /// Makes a network of `nodes` nodes, which will log into `logs`. Nothing runs there yet.
    ///
    /// `seed` decides the jitter and the losses. If the system forbids it, the error says how to allow it.
    pub fn new(logs: &Path, nodes: usize, seed: u64, storage: Storage) -> Result<Self> {
        ensure!(nodes <= Self::MOST_NODES, "a private network has at most {} nodes", Self::MOST_NODES);
        let scratch = Scratch::create()?;
        let hosts = scratch.path().join("hosts");
        let lines = (0..nodes).map(NodeId).map(|node| format!("{} {node}\n", wiring::address(node)));
        fs::write(&hosts, lines.fold("127.0.0.1 localhost\n".to_owned(), |text, line| text + &line))
            .with_context(|| format!("cannot write {}", hosts.display()))?;

        let (user, entries, ports) = wiring::build(nodes, &hosts)?;
        let mounter =
            (storage == Storage::Faulty).then(|| Mounter::within(user, scratch.path())).transpose()?;
        let switch = Switch::start(ports, seed).context("cannot start the private network")?;
        fs::create_dir_all(logs).with_context(|| format!("cannot create {}", logs.display()))?;
        Ok(Self {
            supervisor: Supervisor::default(),
            entries,
            switch,
            mounter,
            scratch,
            logs: logs.to_owned(),
        })
    }

    /// Where every node reaches `node`, as it does by the name `n1`, `n2` and so on.
    pub fn address(&self, node: NodeId) -> Ipv4Addr {
        wiring::address(node)
    }

    /// A folder for the data of `node`.
    pub fn folder(&self, node: NodeId) -> Result<PathBuf> {
        self.scratch.folder(&node.to_string())
    }

    /// Starts the next node. It is up once it has the TCP or UDP `port` open, which must be within `patience`.
    ///
    /// Its working folder is emptied when the node loses its data. It may put itself in the background.
    pub fn start_node(&mut self, launch: Launch, port: u16, patience: Duration) -> Result<()> {
        let node = NodeId(self.supervisor.nodes.len());
        let log = ServerLog::new(&self.logs, &node.to_string());
        let data = DataFolder::new(launch.folder.clone(), self.mounter.as_ref())?;
        let server = Confined::new(self.entry(node)?.clone(), launch, port, patience, log, data);
        server.start(Disk::Kept)?;
        self.supervisor.nodes.push(server);
        Ok(())
    }

    /// Makes `command` run at the address of `node`, and so share its links. Pauses and kills spare it.
    pub fn place(&self, node: NodeId, command: &mut Command) -> Result<()> {
        self.entry(node)?.place(command);
        Ok(())
    }

    /// How many packets were dropped though no fault asked for it, because they came too fast.
    pub fn overflows(&self) -> u64 {
        self.switch.overflows()
    }

    fn entry(&self, node: NodeId) -> Result<&Entry> {
        self.entries.get(node.0).with_context(|| format!("there is no node {node}"))
    }
}

#[async_trait]
impl Site for Namespaces {
    type Server = Confined;
    const CAN_LOSE_PACKETS: bool = true;

    fn supervisor(&self) -> &Supervisor<Confined> {
        &self.supervisor
    }

    async fn set_links(&self, network: &Network) -> Result<()> {
        self.switch.set_network(network);
        Ok(())
    }

    fn check_links(&self) -> Result<()> {
        self.switch.check()
    }

    async fn remove(&self) -> Result<()> {
        self.supervisor.kill_all().await?;
        self.scratch.remove()
    }
}
