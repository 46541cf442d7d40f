//! The sum of the active faults. Faults overlap, so healing one must leave the others in force.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use disorder_cluster::{Cluster, Delay, Disk, Link, NodeId};
use futures_util::future::{TryFutureExt, join_all};
use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore, watch};
use tokio::time::timeout;

use crate::Store;
use crate::placement::{Conditions, SharedConditions};

/// How long a replacement waits for earlier ones to end.
const REPLACEMENT_WAIT: Duration = Duration::from_secs(60);

/// What one occurrence of a fault does.
#[derive(Clone, Debug)]
pub(super) enum Effect {
    Cut(BTreeSet<Link>),
    Slow(BTreeSet<Link>, Delay),
    Lose(BTreeSet<Link>, f64),
    Skew(BTreeSet<NodeId>, i64),
    Pause(BTreeSet<NodeId>),
    Kill(BTreeSet<NodeId>, Death),
    SlowDisk(BTreeSet<NodeId>, Duration),
}

impl Effect {
    /// A delay at `share` of its size. `None` for other effects.
    pub(super) fn scaled(&self, share: f64) -> Option<Self> {
        match self {
            Self::Slow(links, Delay { mean, jitter }) => Some(Self::Slow(
                links.clone(),
                Delay { mean: mean.mul_f64(share), jitter: jitter.mul_f64(share) },
            )),
            Self::SlowDisk(nodes, delay) => Some(Self::SlowDisk(nodes.clone(), delay.mul_f64(share))),
            _ => None,
        }
    }
}

/// What else a killed node loses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Death {
    Killed,
    /// What it had not synced.
    PowerCut,
    /// Its data.
    Wiped,
    /// Its data, and its place in the cluster.
    Replaced,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Running,
    Paused,
    Dead,
}

#[derive(Default)]
struct NodeEffects {
    pauses: BTreeSet<u64>,
    kills: BTreeSet<u64>,
    disk_delays: BTreeMap<u64, Duration>,
    wipe: bool,
    removed: bool,
    /// Held from a replacement's kill until the new member runs.
    absence: Option<Arc<OwnedSemaphorePermit>>,
    status: Status,
}

/// Effect `id` is to be put in force on a node or, if not `active`, lifted.
struct Change {
    id: u64,
    effect: Effect,
    active: bool,
    absence: Option<Arc<OwnedSemaphorePermit>>,
}

/// A node's faults.
#[derive(Default)]
struct NodeQueue {
    effects: Mutex<NodeEffects>,
    /// Changes that came while the holder of `effects` awaited peers. It makes them afterwards.
    pending: parking_lot::Mutex<VecDeque<Change>>,
    /// The node is dead, and the holder waits for the others to remove or admit it.
    awaits_peers: watch::Sender<bool>,
}

impl NodeQueue {
    async fn with_peers(&self, call: impl Future<Output = Result<()>>) -> Result<()> {
        self.awaits_peers.send_replace(true);
        let result = call.await;
        self.awaits_peers.send_replace(false);
        result
    }
}

impl NodeEffects {
    /// Brings the node to the state that its faults add up to.
    async fn enforce(
        &mut self,
        store: &dyn Store,
        cluster: &dyn Cluster,
        node: NodeId,
        queue: &NodeQueue,
    ) -> Result<()> {
        if !self.kills.is_empty() {
            if self.status != Status::Dead {
                cluster.kill(node).await?;
                self.status = Status::Dead;
            }
            return Ok(());
        }
        if self.status == Status::Dead {
            let disk = if std::mem::take(&mut self.wipe) { Disk::Wiped } else { Disk::Kept };
            let restart = cluster.restart(node, disk);
            if std::mem::take(&mut self.removed) {
                let _absence = self.absence.take();
                queue.with_peers(store.add_member(node).and_then(|()| restart)).await?;
            } else {
                restart.await?;
            }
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

fn minority(store: &dyn Store) -> usize {
    store.nodes().saturating_sub(1) / 2
}

pub(super) struct ActiveEffects<'a> {
    store: &'a dyn Store,
    conditions: SharedConditions,
    network_and_clocks: Mutex<BTreeMap<u64, Effect>>,
    // A lock a node, so that a slow restart holds up no other fault.
    nodes: Vec<NodeQueue>,
    /// A permit for each member of a minority.
    absences: Arc<Semaphore>,
}

impl<'a> ActiveEffects<'a> {
    pub(super) fn new(store: &'a dyn Store, conditions: SharedConditions) -> Self {
        let nodes = (0..store.nodes()).map(|_| NodeQueue::default()).collect();
        let absences = Arc::new(Semaphore::new(minority(store)));
        Self { store, conditions, network_and_clocks: Mutex::default(), nodes, absences }
    }

    /// Waits until `count` more members can be replaced. Other faults can make a replacement outlast its
    /// schedule, and a majority that was away at once could never vote its successors in.
    async fn absence(&self, count: usize) -> Result<Arc<OwnedSemaphorePermit>> {
        let most = minority(self.store);
        ensure!(count <= most, "only a minority of the members, {most}, can be replaced at once");
        let permit = timeout(REPLACEMENT_WAIT, Arc::clone(&self.absences).acquire_many_owned(count as u32));
        Ok(Arc::new(permit.await.context("too many other members are still being replaced")??))
    }

    /// Puts effect `id` in force or, if not `active`, lifts it.
    pub(super) async fn set(&self, id: u64, effect: &Effect, active: bool) -> Result<()> {
        match effect {
            Effect::Pause(nodes) | Effect::Kill(nodes, _) | Effect::SlowDisk(nodes, _) => {
                let replaces = active && matches!(effect, Effect::Kill(_, Death::Replaced));
                let absence = if replaces { Some(self.absence(nodes.len()).await?) } else { None };
                let change = || Change { id, effect: effect.clone(), active, absence: absence.clone() };
                let each = nodes.iter().map(|node| self.set_on_node(*node, change()));
                join_all(each).await.into_iter().collect()
            }
            Effect::Lose(..) if active && !self.cluster()?.can_lose_packets() => {
                bail!("the links between these nodes cannot lose packets")
            }
            _ => self.set_on_network_and_clocks(id, effect, active).await,
        }
    }

    fn cluster(&self) -> Result<&dyn Cluster> {
        self.store.cluster().context("this store's nodes are not under the harness's control")
    }

    async fn set_on_node(&self, node: NodeId, change: Change) -> Result<()> {
        let queue = self.nodes.get(node.0).with_context(|| format!("there is no node {node}"))?;
        let mut awaits_peers = queue.awaits_peers.subscribe();
        let mut effects = tokio::select! {
            biased;
            effects = queue.effects.lock() => effects,
            // This fault may be what keeps those peers down, and could not be healed if it waited here.
            _still_awaits = awaits_peers.wait_for(|awaits| *awaits) => {
                queue.pending.lock().push_back(change);
                return Ok(());
            }
        };
        let mut result = self.change_node(node, &mut effects, change).await;
        let next = || queue.pending.lock().pop_front();
        while let Some(change) = next() {
            result = result.and(self.change_node(node, &mut effects, change).await);
        }
        result
    }

    async fn change_node(&self, node: NodeId, effects: &mut NodeEffects, change: Change) -> Result<()> {
        let (Change { id, ref effect, active, absence }, queue) = (change, &self.nodes[node.0]);
        let cluster = self.cluster()?;
        if let Effect::SlowDisk(_, delay) = effect {
            match active {
                true => effects.disk_delays.insert(id, *delay),
                false => effects.disk_delays.remove(&id),
            };
            return cluster.slow_disk(node, effects.disk_delays.values().sum()).await;
        }
        let ids = if matches!(effect, Effect::Pause(_)) { &mut effects.pauses } else { &mut effects.kills };
        if active {
            ids.insert(id);
        } else {
            ids.remove(&id);
        }
        effects.enforce(self.store, cluster, node, queue).await?;
        let (Effect::Kill(_, death), true) = (effect, active) else { return Ok(()) };
        effects.absence = absence.or(effects.absence.take());
        effects.wipe |= matches!(death, Death::Wiped | Death::Replaced);
        match death {
            Death::PowerCut => cluster.drop_unsynced(node).await,
            Death::Replaced if !std::mem::replace(&mut effects.removed, true) => {
                queue.with_peers(self.store.remove_member(node)).await
            }
            _ => Ok(()),
        }
    }

    async fn set_on_network_and_clocks(&self, id: u64, effect: &Effect, active: bool) -> Result<()> {
        let mut effects = self.network_and_clocks.lock().await;
        if active {
            effects.insert(id, effect.clone());
        } else {
            effects.remove(&id);
        }
        let mut sum = Conditions::default();
        for effect in effects.values() {
            match effect {
                Effect::Cut(links) => links.iter().for_each(|link| sum.network.cut(*link)),
                Effect::Slow(links, delay) => links.iter().for_each(|link| sum.network.slow(*link, *delay)),
                Effect::Lose(links, share) => links.iter().for_each(|link| sum.network.lose(*link, *share)),
                Effect::Skew(nodes, nanos) => sum.skews.extend(nodes.iter().map(|node| (*node, *nanos))),
                Effect::Pause(_) | Effect::Kill(..) | Effect::SlowDisk(..) => {}
            }
        }
        if !matches!(effect, Effect::Skew(..)) {
            self.cluster()?.set_network(&sum.network).await?;
        }
        *self.conditions.write() = sum;
        Ok(())
    }
}
