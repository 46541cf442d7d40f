//! The sum of the active faults. Faults overlap, so healing one must leave the others in force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use disorder_cluster::{Corruption, Delay, FailingCalls, Files, Link, NodeId};
use futures_util::future::join_all;
use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::node_effects::{Change, NodeEffects};
use super::settings::Program;
use crate::context::RunContext;
use crate::placement::Conditions;
use crate::{Store, damage};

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
    FailDisk(BTreeSet<NodeId>, Arc<FailingCalls>),
    Corrupt(BTreeSet<NodeId>, Corruption, Files),
}

impl Effect {
    /// Those that it changes. `None` if it acts on links or on clients.
    fn nodes(&self) -> Option<&BTreeSet<NodeId>> {
        match self {
            Self::Cut(_) | Self::Slow(..) | Self::Lose(..) | Self::Skew(..) => None,
            Self::Pause(nodes)
            | Self::Kill(nodes, _)
            | Self::SlowDisk(nodes, _)
            | Self::FailDisk(nodes, _)
            | Self::Corrupt(nodes, ..) => Some(nodes),
        }
    }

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
#[derive(Clone, Debug)]
pub(super) enum Death {
    /// Nothing, since it is first asked to end. It may come back as another program.
    Graceful(Option<Program>),
    Killed,
    /// What it had not synced.
    PowerCut,
    /// Some of that, changes of name included.
    HarshCut,
    /// Its data.
    Wiped,
    /// Its data, and its place in the cluster.
    Replaced,
}

fn minority(store: &dyn Store) -> usize {
    store.nodes().saturating_sub(1) / 2
}

pub(super) struct ActiveEffects<'a> {
    context: &'a RunContext,
    network_and_clocks: Mutex<BTreeMap<u64, Effect>>,
    // A lock a node, so that a slow restart holds up no other fault.
    nodes: Vec<NodeEffects<'a>>,
    /// A permit for each member of a minority.
    absences: Arc<Semaphore>,
}

impl<'a> ActiveEffects<'a> {
    pub(super) fn new(context: &'a RunContext) -> Self {
        let nodes = (0..context.store.nodes()).map(|node| NodeEffects::new(context, NodeId(node))).collect();
        let absences = Arc::new(Semaphore::new(minority(&*context.store)));
        Self { context, network_and_clocks: Mutex::default(), nodes, absences }
    }

    /// Waits until `count` more members can be replaced. Other faults can make a replacement outlast its
    /// schedule, and a majority that was away at once could never vote its successors in.
    async fn absence(&self, count: usize) -> Result<Arc<OwnedSemaphorePermit>> {
        let most = minority(&*self.context.store);
        ensure!(count <= most, "only a minority of the members, {most}, can be replaced at once");
        let down = damage::down(self.context).len();
        ensure!(count + down <= most, "too many members are down on damaged disks to replace another");
        let permit = timeout(REPLACEMENT_WAIT, Arc::clone(&self.absences).acquire_many_owned(count as u32));
        Ok(Arc::new(permit.await.context("too many other members are still being replaced")??))
    }

    /// Puts effect `id` in force or, if not `active`, lifts it.
    pub(super) async fn set(&self, id: u64, effect: &Effect, active: bool) -> Result<()> {
        let Some(nodes) = effect.nodes() else {
            if active && matches!(effect, Effect::Lose(..)) && !self.context.cluster()?.can_lose_packets() {
                bail!("the links between these nodes cannot lose packets");
            }
            return self.set_on_network_and_clocks(id, effect, active).await;
        };
        let replaces = active && matches!(effect, Effect::Kill(_, Death::Replaced));
        let absence = if replaces { Some(self.absence(nodes.len()).await?) } else { None };
        let change = || Change { id, effect: effect.clone(), active, absence: absence.clone() };
        let each = nodes.iter().map(|node| self.set_on_node(*node, change()));
        join_all(each).await.into_iter().collect()
    }

    /// To be called before an effect for which a node is held in a call.
    pub(super) fn hurry(&self, effect: &Effect) {
        effect
            .nodes()
            .into_iter()
            .flatten()
            .filter_map(|node| self.nodes.get(node.0))
            .for_each(NodeEffects::hurry);
    }

    /// What came of effect `id` on each node, where that was left to chance.
    pub(super) fn take_outcomes(&self, id: u64) -> Vec<String> {
        self.nodes.iter().filter_map(|node| node.take_outcome(id)).collect()
    }

    /// As [`NodeEffects::look_after`], for every node.
    pub(super) async fn look_after_nodes(&self, last: bool) -> Result<()> {
        join_all(self.nodes.iter().map(|node| node.look_after(last))).await.into_iter().collect()
    }

    async fn set_on_node(&self, node: NodeId, change: Change) -> Result<()> {
        self.nodes.get(node.0).with_context(|| format!("there is no node {node}"))?.set(change).await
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
                _ => {}
            }
        }
        if !matches!(effect, Effect::Skew(..)) {
            self.context.cluster()?.set_network(&sum.network).await?;
        }
        *self.context.conditions.write() = sum;
        Ok(())
    }
}
