//! The sum of the active faults. Faults overlap, so healing one must leave the others in force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::PoisonError;

use anyhow::{Context, Result};
use disorder_cluster::{Cluster, Delay, Disk, Link, NodeId};
use futures_util::future::join_all;
use tokio::sync::Mutex;

use crate::Store;
use crate::seat::{Conditions, SharedConditions};

/// What one strike does.
#[derive(Clone, Debug)]
pub(super) enum Harm {
    Cut(BTreeSet<Link>),
    Slow(BTreeSet<Link>, Delay),
    Skew(BTreeSet<NodeId>, i64),
    Pause(BTreeSet<NodeId>),
    Kill(BTreeSet<NodeId>, Disk),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Running,
    Paused,
    Dead,
}

#[derive(Default)]
struct NodeDamage {
    pauses: BTreeSet<u64>,
    kills: BTreeSet<u64>,
    wipe: bool,
    status: Status,
}

impl NodeDamage {
    /// Brings the node to the state that its strikes add up to.
    async fn enforce(&mut self, cluster: &dyn Cluster, node: NodeId) -> Result<()> {
        if !self.kills.is_empty() {
            if self.status != Status::Dead {
                cluster.kill(node).await?;
                self.status = Status::Dead;
            }
            return Ok(());
        }
        if self.status == Status::Dead {
            cluster
                .restart(node, if std::mem::take(&mut self.wipe) { Disk::Wiped } else { Disk::Kept })
                .await?;
            self.status = Status::Running;
        }
        let wanted = if self.pauses.is_empty() { Status::Running } else { Status::Paused };
        match (self.status, wanted) {
            (Status::Running, Status::Paused) => cluster.pause(node).await?,
            (Status::Paused, Status::Running) => cluster.resume(node).await?,
            _ => {}
        }
        self.status = wanted;
        Ok(())
    }
}

pub(super) struct Damage<'a> {
    store: &'a dyn Store,
    conditions: SharedConditions,
    surroundings: Mutex<BTreeMap<u64, Harm>>,
    // A lock a node, so that a slow restart holds up no other fault.
    nodes: Vec<Mutex<NodeDamage>>,
}

impl<'a> Damage<'a> {
    pub(super) fn new(store: &'a dyn Store, conditions: SharedConditions) -> Self {
        let nodes = (0..store.nodes()).map(|_| Mutex::default()).collect();
        Self { store, conditions, surroundings: Mutex::default(), nodes }
    }

    /// Puts strike `id` in force or, if not `active`, lifts it.
    pub(super) async fn set(&self, id: u64, harm: &Harm, active: bool) -> Result<()> {
        match harm {
            Harm::Pause(victims) | Harm::Kill(victims, _) => {
                let each = victims.iter().map(|node| self.set_on_node(*node, id, harm, active));
                join_all(each).await.into_iter().collect()
            }
            _ => self.set_on_surroundings(id, harm, active).await,
        }
    }

    fn cluster(&self) -> Result<&dyn Cluster> {
        self.store.cluster().context("this store's nodes are not under the harness's control")
    }

    async fn set_on_node(&self, node: NodeId, id: u64, harm: &Harm, active: bool) -> Result<()> {
        let mut damage =
            self.nodes.get(node.0).with_context(|| format!("there is no node {node}"))?.lock().await;
        damage.wipe |= active && matches!(harm, Harm::Kill(_, Disk::Wiped));
        let strikes = if matches!(harm, Harm::Pause(_)) { &mut damage.pauses } else { &mut damage.kills };
        if active {
            strikes.insert(id);
        } else {
            strikes.remove(&id);
        }
        damage.enforce(self.cluster()?, node).await
    }

    async fn set_on_surroundings(&self, id: u64, harm: &Harm, active: bool) -> Result<()> {
        let mut harms = self.surroundings.lock().await;
        if active {
            harms.insert(id, harm.clone());
        } else {
            harms.remove(&id);
        }
        let mut sum = Conditions::default();
        for harm in harms.values() {
            match harm {
                Harm::Cut(links) => links.iter().for_each(|link| sum.network.cut(*link)),
                Harm::Slow(links, delay) => links.iter().for_each(|link| sum.network.slow(*link, *delay)),
                Harm::Skew(nodes, nanos) => sum.skews.extend(nodes.iter().map(|node| (*node, *nanos))),
                Harm::Pause(_) | Harm::Kill(..) => {}
            }
        }
        if !matches!(harm, Harm::Skew(..)) {
            self.cluster()?.set_network(&sum.network).await?;
        }
        *self.conditions.write().unwrap_or_else(PoisonError::into_inner) = sum;
        Ok(())
    }
}
