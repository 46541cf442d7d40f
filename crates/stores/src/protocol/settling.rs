//! Tells that a store has caught up, with nothing but its reads and writes.

use anyhow::{Context, Result, ensure};
use disorder_core::{Kind, Value, Values, is_empty};
use disorder_harness::{Client, NodeId};
use futures_util::future::join_all;

use super::client::succeeded;
use super::store::ProtocolStore;
use crate::dial::within;

/// Far above the values of the load, and within 32 bits.
const MARKER_VALUES: Value = 2_000_000_000;
const KEYS_AT_ONCE: usize = 16;
/// The first keys are the load's, on which a write that timed out may still land.
const KEYS_ALWAYS_COMPARED: usize = 64;

#[derive(Default)]
pub(super) struct Settling {
    /// Keys of our own that may exist.
    pub(super) markers: Vec<String>,
    markers_have_spread: bool,
    /// On this many of the written keys, the nodes have been seen to agree.
    agreed: usize,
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
            join_all(compared).await.into_iter().collect::<Result<()>>()?;
            next += keys.len();
            settling.agreed = settling.agreed.max(next);
        }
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
            for node in self.ids() {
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

    async fn compare(&self, key: &str) -> Result<()> {
        let read =
            async |node| self.read_at(node, key).await.with_context(|| format!("{node} does not serve"));
        let copies = join_all(self.ids().map(read)).await.into_iter().collect::<Result<Vec<_>>>()?;
        ensure!(copies.iter().all(|copy| *copy == copies[0]), "the nodes disagree on {key}");
        Ok(())
    }
}
