//! Moves slots between the shards of a Cluster of our own.
//!
//! A node that takes a slot raises its epoch without a vote, and one that loses a slot to a higher epoch deletes
//! the slot's keys. So that this never strikes the wrong node, all slots of a move go to one shard, and each
//! attempt starts from roles and epochs on which every node agrees.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use disorder_cluster::NodeId;
use disorder_harness::eventually;
use futures_util::future::try_join_all;
use redis::cmd;

use super::cluster_nodes::ClusterNodes;
use super::layout::slot_of;
use super::store::RedisStore;

/// Long enough to outlast the other faults that keep nodes apart.
const TIMEOUT: Duration = Duration::from_secs(30);
const MOST_SLOTS: usize = 32;
const KEYS_AT_ONCE: usize = 100;

#[derive(Default)]
pub(super) struct Resharding {
    open: Option<Move>,
    /// How many moves there have been, so that the shards take turns to receive.
    count: usize,
}

struct Move {
    slots: BTreeSet<u16>,
    /// A node of the receiving shard. After a failover it is no longer the primary.
    to: NodeId,
}

impl Resharding {
    pub(super) async fn start(&mut self, store: &RedisStore, keys: &[String]) -> Result<()> {
        self.finish(store).await?;
        let slots: Vec<u16> = keys.iter().map(|key| slot_of(key)).collect();
        let planned = eventually(TIMEOUT, || async { Views::gather(store).await?.plan(&slots, self.count) });
        let planned = self.open.insert(planned.await.context("cannot choose the slots to move")?);
        self.count += 1;
        let open = || async {
            let views = Views::gather(store).await?;
            let target = views.primary_of(planned.to)?;
            views.name_sources(&planned.slots, target).await?;
            for &slot in &planned.slots {
                views.move_keys(slot, target).await?;
            }
            Ok(())
        };
        eventually(TIMEOUT, open).await.context("cannot move the keys")
    }

    pub(super) async fn finish(&mut self, store: &RedisStore) -> Result<()> {
        let Some(open) = &self.open else { return Ok(()) };
        let close = || async { Views::gather(store).await?.close(open).await };
        eventually(TIMEOUT, close).await.context("cannot hand the slots over")?;
        self.open = None;
        Ok(())
    }
}

/// What every node believes, by [`NodeId`]. They agree on roles and epochs, but maybe not on slots.
struct Views<'a> {
    store: &'a RedisStore,
    views: Vec<ClusterNodes>,
}

impl<'a> Views<'a> {
    async fn gather(store: &'a RedisStore) -> Result<Self> {
        let ask = |node: NodeId| async move {
            let text = store.query::<String>(node, cmd("CLUSTER").arg("NODES")).await;
            ClusterNodes::parse(
                &text.with_context(|| format!("every node must answer, and {node} does not"))?,
            )
        };
        let views = try_join_all(store.deployment.ids().map(ask)).await?;
        let mut epochs = BTreeSet::new();
        for (index, view) in views.iter().enumerate() {
            let (node, own) = (NodeId(index), view.own());
            // A primary without slots, such as a deposed one, contests nothing.
            let has_slots = own.primary.is_none() && !own.slots.is_empty();
            let is_known = |other: &ClusterNodes| {
                other.entries.get(&view.name).is_some_and(|seen| {
                    !seen.is_failing && seen.primary == own.primary && (!has_slots || seen.epoch == own.epoch)
                })
            };
            ensure!(views.iter().all(is_known), "the nodes disagree on {node}, or cannot all reach it");
            ensure!(!has_slots || epochs.insert(own.epoch), "{node} has the epoch of another primary");
        }
        Ok(Self { store, views })
    }

    fn nodes(&self) -> impl Iterator<Item = (NodeId, &ClusterNodes)> {
        self.views.iter().enumerate().map(|(index, view)| (NodeId(index), view))
    }

    fn primaries(&self) -> impl Iterator<Item = (NodeId, &ClusterNodes)> {
        self.nodes().filter(|(_, view)| view.own().primary.is_none())
    }

    fn primary_of(&self, node: NodeId) -> Result<NodeId> {
        let view = &self.views[node.0];
        let name = view.own().primary.as_ref().unwrap_or(&view.name);
        let primary = self.primaries().find(|(_, other)| other.name == *name);
        Ok(primary.with_context(|| format!("{node} follows no primary"))?.0)
    }

    /// Chooses the next shard in turn that lacks some of `slots`.
    fn plan(&self, slots: &[u16], turn: usize) -> Result<Move> {
        let shards: Vec<_> = self.primaries().filter(|(_, view)| !view.own().slots.is_empty()).collect();
        let moves = shards.iter().cycle().skip(turn).take(shards.len()).map(|&(to, view)| {
            let lacking = slots.iter().copied().filter(|slot| !view.claims(*slot));
            Move { slots: lacking.take(MOST_SLOTS).collect(), to }
        });
        moves.into_iter().find(|planned| !planned.slots.is_empty()).context("no other shard can take them")
    }

    async fn set_slot(&self, node: NodeId, slot: u16, state: &[&str]) -> Result<()> {
        let answer = self.store.query(node, cmd("CLUSTER").arg("SETSLOT").arg(slot).arg(state)).await;
        answer.with_context(|| node.to_string())
    }

    /// The primary that has the slot, unless `target` has taken it.
    fn source(&self, slot: u16, target: NodeId) -> Option<(NodeId, &ClusterNodes)> {
        self.primaries().find(|(_, view)| view.claims(slot)).filter(|_| !self.views[target.0].claims(slot))
    }

    /// A node ignores gossip about a slot that it imports. After a failover of the source it therefore knows no
    /// owner, and refuses every command until it is told.
    async fn name_sources(&self, slots: &BTreeSet<u16>, target: NodeId) -> Result<()> {
        for &slot in slots {
            if let Some((_, sender)) = self.source(slot, target)
                && self.views[target.0].owner(slot) != Some(&sender.name)
            {
                self.set_slot(target, slot, &["NODE", &sender.name]).await?;
            }
        }
        Ok(())
    }

    /// Opens the slot and empties its owner. Replicas don't know of an open slot, so after a failover it is
    /// opened again.
    async fn move_keys(&self, slot: u16, target: NodeId) -> Result<()> {
        let Some((source, sender)) = self.source(slot, target) else { return Ok(()) };
        let receiver = &self.views[target.0];
        self.set_slot(target, slot, &["IMPORTING", &sender.name]).await?;
        self.set_slot(source, slot, &["MIGRATING", &receiver.name]).await?;
        let address = self.store.deployment.migration_address(target);
        loop {
            let mut list = cmd("CLUSTER");
            list.arg("GETKEYSINSLOT").arg(slot).arg(KEYS_AT_ONCE);
            let keys: Vec<Vec<u8>> = self.store.query(source, &list).await?;
            if keys.is_empty() {
                return Ok(());
            }
            // If it timed out, its copy could land later on a newer write, so it waits as long as we do. Where
            // a kill has left a key on both nodes, clients see the source's, which therefore replaces the other.
            let mut migrate = cmd("MIGRATE");
            migrate.arg(&address.host).arg(address.port).arg("").arg(0).arg(TIMEOUT.as_millis() as u64);
            migrate.arg("REPLACE").arg("KEYS").arg(keys);
            self.store.query::<()>(source, &migrate).await.with_context(|| source.to_string())?;
        }
    }

    /// Takes the steps that remain, and succeeds once none does and every node knows it.
    async fn close(&self, open: &Move) -> Result<()> {
        let target = self.primary_of(open.to)?;
        let name = self.views[target.0].name.as_str();
        let is_open = |view: &ClusterNodes, slot| view.own().open_slots.contains(&slot);
        let is_behind = |view: &ClusterNodes, slot| view.owner(slot) != Some(name) || is_open(view, slot);
        let mut remaining = open.slots.clone();
        remaining.retain(|slot| self.views.iter().any(|view| is_behind(view, *slot)));
        self.name_sources(&remaining, target).await?;
        // A slot that a failover has left without an owner stops the whole Cluster, and MIGRATE with it.
        let (owned, orphans): (Vec<u16>, Vec<u16>) =
            remaining.iter().partition(|slot| self.views.iter().any(|view| view.claims(**slot)));
        for slot in orphans.into_iter().chain(owned) {
            self.move_keys(slot, target).await?;
            // The target first: were it last, the slot would for a moment have no owner.
            let others = self.primaries().filter(|(node, _)| *node != target);
            for (node, view) in std::iter::once((target, &self.views[target.0])).chain(others) {
                if is_behind(view, slot) {
                    self.set_slot(node, slot, &["NODE", name]).await?;
                }
                if is_open(view, slot) {
                    self.set_slot(node, slot, &["STABLE"]).await?;
                }
            }
        }
        if !remaining.is_empty() {
            // Replicas learn by gossip, and only from the highest epoch. This does nothing if the target has it.
            self.store.query::<()>(target, cmd("CLUSTER").arg("BUMPEPOCH")).await?;
        }
        ensure!(remaining.is_empty(), "not every node knows that {target} has them");
        Ok(())
    }
}
