//! Tells that a store has caught up, with nothing but its reads and writes.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use disorder_core::{Json, Kind, Value, Values, is_empty};
use disorder_harness::{Client, NodeId};
use futures_util::future::join_all;

use super::client::{ONLY_KEY, succeeded};
use super::store::ProtocolStore;
use crate::dial::within;
use crate::disk::is_up;

/// Far above the values of the load, and within 32 bits.
const MARKER_VALUES: Value = 2_000_000_000;
const KEYS_AT_ONCE: usize = 16;
/// The first keys are the load's, on which a write that timed out may still land.
const KEYS_ALWAYS_COMPARED: usize = 64;

/// The time that Maelstrom gives its nodes before the final reads.
const RECOVERY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Settling {
    /// Keys of our own that may exist.
    pub(super) markers: Vec<String>,
    markers_have_spread: bool,
    /// On this many of the written keys, the nodes have been seen to agree.
    agreed: usize,
    /// The total of the nodes' one counter, and since when they have agreed on it.
    total: Option<(Json, Instant)>,
}

/// The keys that show whether a write at each node reaches the others.
pub(crate) fn markers(nodes: usize) -> impl Iterator<Item = String> {
    (0..nodes).map(|node| format!("settled-{}", NodeId(node)))
}

impl ProtocolStore {
    /// Succeeds if a new write has reached every node, and all give the same answer for every key.
    ///
    /// The first shows that replication in order has caught up, and the second covers gossip.
    pub(super) async fn check_agreement(&self) -> Result<()> {
        let mut settling = self.settling.lock().await;
        if let Some(acknowledged) = &self.encoding.only_total {
            return self.check_total(&mut settling, acknowledged.load(Relaxed)).await;
        }
        if !settling.markers_have_spread {
            settling.markers = markers(self.nodes.len()).collect();
            self.spread(&settling.markers).await?;
            settling.markers_have_spread = true;
        }
        let mut next = 0;
        loop {
            if next >= KEYS_ALWAYS_COMPARED {
                next = next.max(settling.agreed);
            }
            let keys: Vec<String> =
                self.encoding.written.lock().iter().skip(next).take(KEYS_AT_ONCE).cloned().collect();
            if keys.is_empty() {
                return Ok(());
            }
            // Not cut short at the first error, which would cost every other request its process.
            let compared =
                keys.iter().filter(|key| !settling.markers.contains(key)).map(|key| self.compare(key));
            join_all(compared).await.into_iter().try_for_each(|copy| copy.map(drop))?;
            next += keys.len();
            settling.agreed = settling.agreed.max(next);
        }
    }

    /// One counter leaves no room for markers, and nodes that have each counted only their own adds may well agree.
    async fn check_total(&self, settling: &mut Settling, acknowledged: Value) -> Result<()> {
        let total = self.compare(ONLY_KEY).await?;
        let is_whole = total.as_i64() >= Some(acknowledged);
        settling.total.take_if(|(earlier, _)| *earlier != total);
        let (_, since) = settling.total.get_or_insert((total, Instant::now()));
        ensure!(is_whole || since.elapsed() >= RECOVERY, "the counter may still be catching up");
        Ok(())
    }

    /// Writes a marker at each node that takes writes, and looks for it at all.
    async fn spread(&self, markers: &[String]) -> Result<()> {
        let write = async |(node, marker): (NodeId, &String)| {
            let mut client = self.inspector(node).await?;
            let write =
                self.encoding.request(marker, Kind::WRITE, &Values::above(MARKER_VALUES + node.0 as Value));
            within(self.patience, async { succeeded(client.invoke(marker, &*write).await) }).await
        };
        let written = join_all(self.ids().zip(markers).map(write)).await;
        for (marker, _) in markers.iter().zip(&written).filter(|(_, written)| written.is_ok()) {
            for node in self.nodes_that_are_up() {
                let copy =
                    self.read_at(node, marker).await.with_context(|| format!("{node} does not serve"))?;
                ensure!(!is_empty(&copy), "a new write has not reached {node}");
            }
        }
        written
            .into_iter()
            .map(|written| written.map(drop))
            .reduce(Result::or)
            .unwrap_or(Ok(()))
            .context("no node takes a write")
    }

    fn nodes_that_are_up(&self) -> impl Iterator<Item = NodeId> {
        self.ids().filter(|node| is_up(self, *node))
    }

    /// Returns what they agree on.
    async fn compare(&self, key: &str) -> Result<Json> {
        let read =
            async |node| self.read_at(node, key).await.with_context(|| format!("{node} does not serve"));
        let copies =
            join_all(self.nodes_that_are_up().map(read)).await.into_iter().collect::<Result<Vec<_>>>()?;
        ensure!(copies.iter().all(|copy| *copy == copies[0]), "the nodes disagree on {key}");
        Ok(copies.into_iter().next().unwrap_or_default())
    }
}
