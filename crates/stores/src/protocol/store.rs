//! A store that is reached through Maelstrom's protocol.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, anyhow};
use async_trait::async_trait;
use disorder_cluster::Cluster;
use disorder_harness::{
    BlindSpot, Client, Hidden, Json, Node, NodeId, Placement, Plan, Request, RoleReport, Store,
};
use futures_util::future::join_all;

use super::client::{Encoding, ProtocolClient, succeeded};
use super::settling::Settling;
use super::{Dialect, OptionalRequest, Transport, Troubles};
use crate::dial::within;

/// The least time that a request which is no part of the load gets.
const LEAST_PATIENCE: Duration = Duration::from_secs(3);

/// What a kind of store says about itself.
pub(crate) struct Description {
    /// Each node, with the other words by which a program may name it.
    pub(crate) nodes: Vec<(Node, Vec<String>)>,
    pub(crate) dialect: Dialect,
    pub(crate) supports: Vec<OptionalRequest>,
    pub(crate) start_timeout: Duration,
}

pub(crate) struct ProtocolStore {
    pub(super) nodes: Vec<(Node, Vec<String>)>,
    pub(super) transport: Arc<dyn Transport>,
    pub(super) troubles: Arc<Troubles>,
    pub(super) encoding: Arc<Encoding>,
    pub(super) plan: Plan,
    pub(super) patience: Duration,
    pub(super) settling: tokio::sync::Mutex<Settling>,
    supports: Vec<OptionalRequest>,
    lacks_delete: AtomicBool,
}

impl ProtocolStore {
    /// Returns once every node serves.
    pub(crate) async fn open(
        description: Description,
        transport: Arc<dyn Transport>,
        troubles: Arc<Troubles>,
        plan: &Plan,
    ) -> Result<Arc<dyn Store>> {
        let Description { nodes, dialect, supports, start_timeout } = description;
        let store = Self {
            nodes,
            transport,
            troubles,
            encoding: Arc::new(Encoding::new(dialect, plan)),
            patience: plan.load.timeout.0.max(LEAST_PATIENCE),
            settling: Default::default(),
            supports,
            plan: plan.clone(),
            lacks_delete: AtomicBool::new(false),
        };
        if let Err(error) = store.wait_until_serving(start_timeout).await {
            let _ = store.transport.close().await;
            return Err(error);
        }
        store.troubles.forget();
        Ok(Arc::new(store))
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub(super) fn client_of(&self, node: NodeId) -> ProtocolClient {
        ProtocolClient {
            node: self.node(node),
            channel: Arc::clone(&self.transport).channel(node),
            encoding: Arc::clone(&self.encoding),
        }
    }

    /// A client that is ready, for a request that is no part of the load.
    pub(super) async fn inspector(&self, node: NodeId) -> Result<ProtocolClient> {
        let mut client = self.client_of(node);
        client.channel.ready().await?;
        Ok(client)
    }

    /// The node's own copy if that can be read, and otherwise what a read there returns.
    pub(super) async fn read_at(&self, node: NodeId, key: &str) -> Result<Json> {
        let own_copy = self.supports.contains(&OptionalRequest::ReadCopy);
        let mut client = self.inspector(node).await?;
        within(self.patience, async { succeeded(client.get(key, own_copy).await) }).await
    }

    /// Client `n` talks only to node `n`, counting round.
    fn unread_nodes(&self) -> Option<BlindSpot> {
        let names: Vec<&str> =
            self.nodes.iter().skip(self.plan.load.clients).map(|(node, _)| node.name()).collect();
        let (names, nodes) = (names.join(", "), self.nodes.len());
        let text = format!(
            "no client reads from {names}, since each keeps to one node; raise `load.clients` to {nodes} or more"
        );
        (!names.is_empty()).then(|| BlindSpot::new(Hidden::StaleReads, text))
    }

    /// At the first node that will, since a replica may take no writes.
    async fn remove_key(&self, key: &str) -> Result<()> {
        let mut removed = Err(anyhow!("there is no node"));
        for node in self.ids() {
            let mut client = self.client_of(node);
            removed = within(self.patience, async {
                client.channel.ready().await?;
                for key in client.stored_keys(key) {
                    if !self.lacks_delete.load(Relaxed) && succeeded(client.remove(key).await)?.is_none() {
                        self.lacks_delete.store(true, Relaxed);
                    }
                }
                Ok(())
            })
            .await;
            if removed.is_ok() {
                break;
            }
        }
        removed
    }
}

#[async_trait]
impl Store for ProtocolStore {
    fn nodes(&self) -> usize {
        self.nodes.len()
    }

    fn node(&self, id: NodeId) -> Node {
        self.nodes.get(id.0).map_or_else(|| id.into(), |(node, _)| node.clone())
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        Box::new(self.client_of(placement.home()))
    }

    async fn holders(&self, _key: &str) -> Result<Vec<Node>> {
        Ok(self.nodes.iter().map(|(node, _)| node.clone()).collect())
    }

    async fn read_copy(&self, node: &Node, key: &str, _read: &dyn Request) -> Result<Json> {
        self.read_at(node.id(), key).await
    }

    async fn settled(&self) -> Result<()> {
        // Its scripts wait for themselves, and it has no reads to compare.
        if self.plan.load.model.script.is_some() { Ok(()) } else { self.check_agreement().await }
    }

    async fn role(&self, node: NodeId) -> Result<Option<RoleReport>> {
        if !self.supports.contains(&OptionalRequest::Leader) {
            return Ok(None);
        }
        Ok(Some(self.role_of(node).await?.into()))
    }

    fn blind_spots(&self) -> Vec<BlindSpot> {
        self.unread_nodes().into_iter().collect()
    }

    fn warnings(&self) -> Vec<String> {
        let left = "the run's keys are still in the store, because the client does not support `delete`";
        let mut warnings = self.troubles.warnings(!self.plan.faults.is_empty());
        warnings.extend(self.lacks_delete.load(Relaxed).then(|| left.to_owned()));
        warnings.extend(self.transport.warnings());
        warnings
    }

    async fn check(&self) -> Result<()> {
        self.troubles.check().await
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        self.transport.cluster()
    }

    fn change_server(&self, node: NodeId, server: &[String]) -> Result<()> {
        self.transport.change_server(node, server)
    }

    async fn primary(&self, key: &str) -> Result<NodeId> {
        self.find_leader(key).await
    }

    async fn remove(&self, keys: &[String]) -> Result<()> {
        if self.cluster().is_some() {
            return Ok(());
        }
        let mut settling = self.settling.lock().await;
        for batch in [&settling.markers[..], keys].concat().chunks(self.transport.capacity(NodeId(0))) {
            join_all(batch.iter().map(|key| self.remove_key(key)))
                .await
                .into_iter()
                .collect::<Result<()>>()?;
        }
        settling.markers.clear();
        Ok(())
    }

    async fn close(&self) -> Result<()> {
        self.transport.close().await
    }
}
