//! A store without servers, which notes what is done to it and when.

use std::time::Duration;

use anyhow::{Result, bail};
use async_trait::async_trait;
use disorder_cluster::{Cluster, Disk, DiskFault, Network, NodeFailure, NodeId};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

use crate::{Chore, Client, Json, Node, Placement, Request, Role, RoleReport, Store};

const NODES: usize = 3;

pub(super) struct FakeStore {
    pub(super) start: Instant,
    /// Each as `2s pause n1`.
    pub(super) calls: Mutex<Vec<String>>,
    /// A call, such as `pause n1`, that fails.
    pub(super) failing: Option<&'static str>,
    pub(super) damaged: Option<NodeId>,
    pub(super) ignores_sigterm: bool,
    pub(super) restart_takes: Duration,
    pub(super) removal_takes: Duration,
    pub(super) primary: Mutex<Option<NodeId>>,
}

impl Default for FakeStore {
    fn default() -> Self {
        Self {
            start: Instant::now(),
            calls: Mutex::default(),
            failing: None,
            damaged: None,
            ignores_sigterm: false,
            restart_takes: Duration::ZERO,
            removal_takes: Duration::ZERO,
            primary: Mutex::new(Some(NodeId(0))),
        }
    }
}

impl FakeStore {
    fn note(&self, call: &str) -> Result<()> {
        self.calls.lock().push(format!("{:?} {call}", self.start.elapsed()));
        match self.failing == Some(call) {
            true if call.starts_with("restart") => Err(NodeFailure("refused".into()).into()),
            true => bail!("refused"),
            false => Ok(()),
        }
    }
}

#[async_trait]
impl Store for FakeStore {
    fn nodes(&self) -> usize {
        NODES
    }

    fn client(&self, _placement: Placement) -> Box<dyn Client> {
        unreachable!("faults need no client")
    }

    async fn read_copy(&self, _node: &Node, _key: &str, _read: &dyn Request) -> Result<Json> {
        unreachable!("faults read no key")
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        Some(self)
    }

    async fn primary(&self, _key: &str) -> Result<NodeId> {
        self.primary.lock().ok_or_else(|| anyhow::anyhow!("an election is going on"))
    }

    async fn role(&self, node: NodeId) -> Result<Option<RoleReport>> {
        Ok(Some(if *self.primary.lock() == Some(node) { Role::Leader } else { Role::Follower }.into()))
    }

    async fn failover(&self, key: &str) -> Result<()> {
        let next = NodeId((self.primary(key).await?.0 + 1) % NODES);
        *self.primary.lock() = Some(next);
        self.note(&format!("promote {next}"))
    }

    async fn maintain(&self, node: NodeId, chore: Chore) -> Result<()> {
        self.note(&format!("{chore:?} {node}"))
    }

    fn change_server(&self, node: NodeId, server: &[String]) -> Result<()> {
        self.note(&format!("{node} is to run {}", server.join(" ")))
    }

    async fn remove_member(&self, node: NodeId) -> Result<()> {
        if !self.removal_takes.is_zero() {
            sleep(self.removal_takes).await;
        }
        self.note(&format!("remove {node}"))
    }

    async fn add_member(&self, node: NodeId) -> Result<()> {
        self.note(&format!("add {node}"))
    }

    async fn start_reshard(&self, keys: &[String]) -> Result<()> {
        self.note(&format!("move {} keys", keys.len()))
    }

    async fn finish_reshard(&self) -> Result<()> {
        self.note("finish the move")
    }
}

#[async_trait]
impl Cluster for FakeStore {
    async fn set_network(&self, network: &Network) -> Result<()> {
        let cuts = network.cuts().map(|link| format!("{}>{} cut", link.from, link.to));
        let delays =
            network.delays().map(|(link, delay)| format!("{}>{} {:?}", link.from, link.to, delay.mean));
        self.note(&format!("network [{}]", cuts.chain(delays).collect::<Vec<_>>().join(", ")))
    }

    async fn pause(&self, node: NodeId) -> Result<()> {
        self.note(&format!("pause {node}"))
    }

    async fn resume(&self, node: NodeId) -> Result<()> {
        self.note(&format!("resume {node}"))
    }

    async fn kill(&self, node: NodeId) -> Result<()> {
        self.note(&format!("kill {node}"))
    }

    async fn terminate(&self, node: NodeId) -> Result<()> {
        self.note(&format!("terminate {node}"))?;
        if self.ignores_sigterm { std::future::pending().await } else { Ok(()) }
    }

    async fn restart(&self, node: NodeId, disk: Disk) -> Result<()> {
        self.note(&format!("restart {node}{}", if disk == Disk::Wiped { " wiped" } else { "" }))?;
        if !self.restart_takes.is_zero() {
            sleep(self.restart_takes).await;
        }
        Ok(())
    }

    async fn hurt_disk(&self, node: NodeId, fault: DiskFault) -> Result<Option<String>> {
        let call = match fault {
            DiskFault::Slow(delay) => format!("disk {node} {delay:?}"),
            DiskFault::Fail(failing) => format!("fail {node} {}", failing.len()),
            DiskFault::DropUnsynced => format!("drop {node}"),
            DiskFault::Tear(_) => format!("tear {node}"),
            DiskFault::Corrupt(..) => {
                self.note(&format!("corrupt {node}"))?;
                return Ok(Some("lost log".into()));
            }
        };
        self.note(&call).map(|()| None)
    }

    fn is_damaged(&self, node: NodeId) -> bool {
        self.damaged == Some(node)
    }

    async fn check(&self) -> Result<()> {
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        Ok(())
    }
}
