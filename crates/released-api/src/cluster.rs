//! The API of `disorder-cluster` 0.1.0.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use async_trait::async_trait;
use disorder_cluster::{
    Caller, Cluster, Container, Containers, Delay, Disk, Link, Network, NodeId, Port, Processes, Program,
    Swept, die_with_parent, find_program, finish, sweep_containers, sweep_scratch,
};
use nix::sys::signal::Signal;

fn caller() {
    implements!(Caller: Clone + Debug);
    implements!(Caller: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn caller_variants(whole: Caller) -> Caller {
    match whole {
        Caller::Only(inner) => {
            let _: NodeId = inner;
            Caller::Only(inner)
        }
        Caller::BySource(inner) => {
            let _: Vec<IpAddr> = inner;
            Caller::BySource(inner)
        }
        Caller::ByMark(inner) => {
            let _: Vec<String> = inner;
            Caller::ByMark(inner)
        }
        later => later,
    }
}

fn container() {
    implements!(Container: Clone + Debug);
    implements!(Container: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn container_new(name: impl Into<String>, image: impl Into<String>, port: u16, data: &str) -> Container {
    Container::new(name, image, port, data)
}

fn container_fields(whole: Container) {
    let Container { name, image, port, data, command, environment, .. } = whole;
    let _: String = name;
    let _: String = image;
    let _: u16 = port;
    let _: String = data;
    let _: Vec<String> = command;
    let _: Vec<(String, String)> = environment;
}

fn containers() {
    implements!(Containers: Cluster);
    implements!(Containers: Send + Sync + Unpin + UnwindSafe);
    const _: usize = Containers::MOST_NODES;
    let _: fn(&Containers, NodeId) -> anyhow::Result<Ipv4Addr> = Containers::address;
    let _: fn(&Containers, NodeId, u16) -> anyhow::Result<SocketAddr> = Containers::published;
}

fn containers_new(
    run: &str,
    logs: &Path,
    nodes: usize,
    ports: &[u16],
) -> impl Future<Output = anyhow::Result<Containers>> + Send {
    Containers::new(run, logs, nodes, ports)
}

fn containers_try_cuts(this: &Containers) -> impl Future<Output = anyhow::Result<()>> + Send {
    Containers::try_cuts(this)
}

fn containers_try_delays(this: &Containers) -> impl Future<Output = anyhow::Result<()>> + Send {
    Containers::try_delays(this)
}

fn containers_start_node(
    this: &mut Containers,
    container: Container,
) -> impl Future<Output = anyhow::Result<()>> + Send {
    Containers::start_node(this, container)
}

fn containers_start_companion(
    this: &mut Containers,
    node: NodeId,
    container: Container,
) -> impl Future<Output = anyhow::Result<()>> + Send {
    Containers::start_companion(this, node, container)
}

fn containers_wait_until_listening(this: &Containers) -> impl Future<Output = anyhow::Result<()>> + Send {
    Containers::wait_until_listening(this)
}

fn delay() {
    implements!(Delay: Clone + Copy + Debug + Default + PartialEq + Eq);
    implements!(Delay: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn delay_fields(whole: Delay) -> Delay {
    let Delay { mean, jitter } = whole;
    let _: Duration = mean;
    let _: Duration = jitter;
    Delay { mean, jitter }
}

fn disk() {
    implements!(Disk: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Disk: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn disk_variants(whole: Disk) -> Disk {
    match whole {
        Disk::Kept => Disk::Kept,
        Disk::Wiped => Disk::Wiped,
    }
}

const _: () = assert!(Disk::Kept as u8 == 0 && Disk::Wiped as u8 == 1);

fn link() {
    implements!(Link: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord);
    implements!(Link: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Link) -> Link = Link::reversed;
}

fn link_all(nodes: usize) -> impl Iterator<Item = Link> + Send + Sync {
    Link::all(nodes)
}

fn link_fields(whole: Link) -> Link {
    let Link { from, to } = whole;
    let _: NodeId = from;
    let _: NodeId = to;
    Link { from, to }
}

fn network() {
    implements!(Network: Clone + Debug + Default + PartialEq + Eq);
    implements!(Network: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&mut Network, Link) = Network::cut;
    let _: fn(&mut Network, Link, Delay) = Network::slow;
    let _: fn(&Network, Link) -> bool = Network::is_cut;
    let _: fn(&Network, Link) -> Option<Delay> = Network::delay;
}

fn network_cuts(this: &Network) -> impl Iterator<Item = Link> + Send + Sync {
    Network::cuts(this)
}

fn network_delays(this: &Network) -> impl Iterator<Item = (Link, Delay)> + Send + Sync {
    Network::delays(this)
}

fn node_id() {
    implements!(NodeId: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display);
    implements!(NodeId: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn node_id_fields(whole: NodeId) -> NodeId {
    let NodeId(inner) = whole;
    let _: usize = inner;
    NodeId(inner)
}

fn port() {
    implements!(Port: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Ipv4Addr) -> anyhow::Result<Port> = Port::reserve;
    let _: fn(&Port) -> SocketAddr = Port::address;
}

fn processes() {
    implements!(Processes: Cluster);
    implements!(Processes: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Path, u64) -> anyhow::Result<Processes> = Processes::new;
    let _: fn(&Processes, &str) -> anyhow::Result<PathBuf> = Processes::folder;
    let _: fn(&mut Processes, Ipv4Addr) -> anyhow::Result<SocketAddr> = Processes::reserve;
    let _: fn(&mut Processes, Program) -> anyhow::Result<()> = Processes::start_node;
    let _: fn(&mut Processes, Program) -> anyhow::Result<()> = Processes::start_companion;
}

fn processes_proxy(
    this: &mut Processes,
    node: NodeId,
    target: SocketAddr,
    caller: Caller,
) -> impl Future<Output = anyhow::Result<SocketAddr>> + Send {
    Processes::proxy(this, node, target, caller)
}

fn processes_proxy_at(
    this: &mut Processes,
    front: SocketAddr,
    node: NodeId,
    target: SocketAddr,
    caller: Caller,
) -> impl Future<Output = anyhow::Result<()>> + Send {
    Processes::proxy_at(this, front, node, target, caller)
}

fn processes_wait_until_listening(this: &Processes) -> impl Future<Output = anyhow::Result<()>> + Send {
    Processes::wait_until_listening(this)
}

fn program() {
    implements!(Program: Clone + Debug);
    implements!(Program: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn program_fields(whole: Program) -> Program {
    let Program { name, executable, arguments, data, address } = whole;
    let _: String = name;
    let _: PathBuf = executable;
    let _: Vec<OsString> = arguments;
    let _: PathBuf = data;
    let _: SocketAddr = address;
    Program { name, executable, arguments, data, address }
}

fn swept() {
    implements!(Swept: Clone + Debug + Default);
    implements!(Swept: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn swept_fields(whole: Swept) {
    let Swept { removed, live_runs, no_engine, .. } = whole;
    let _: Vec<String> = removed;
    let _: usize = live_runs;
    let _: Option<String> = no_engine;
}

fn functions() {
    let _: fn(&mut Command, Signal) = die_with_parent;
    let _: fn(&str) -> Option<PathBuf> = find_program;
    let _: fn() -> anyhow::Result<Vec<PathBuf>> = sweep_scratch;
}

fn call_finish(work: impl Future<Output = anyhow::Result<()>> + Send) -> anyhow::Result<()> {
    finish(work)
}

fn call_sweep_containers() -> impl Future<Output = anyhow::Result<Swept>> + Send {
    sweep_containers()
}

struct OwnCluster;

#[async_trait]
impl Cluster for OwnCluster {
    async fn set_network(&self, _: &Network) -> anyhow::Result<()> {
        Ok(())
    }

    async fn pause(&self, _: NodeId) -> anyhow::Result<()> {
        Ok(())
    }

    async fn resume(&self, _: NodeId) -> anyhow::Result<()> {
        Ok(())
    }

    async fn kill(&self, _: NodeId) -> anyhow::Result<()> {
        Ok(())
    }

    async fn restart(&self, _: NodeId, _: Disk) -> anyhow::Result<()> {
        Ok(())
    }

    async fn check(&self) -> anyhow::Result<()> {
        Ok(())
    }

    async fn stop(&self) -> anyhow::Result<()> {
        Ok(())
    }
}

fn cluster() {
    implements!(Box<dyn Cluster>: Send + Sync);
}
