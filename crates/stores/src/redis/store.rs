//! A running Redis deployment, seen from outside any partition.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use async_trait::async_trait;
use disorder_cluster::{Cluster, NodeId};
use disorder_harness::{Client, Node, Placement, Store, Value, eventually};
use futures_util::future::try_join_all;
use futures_util::stream::{FuturesUnordered, StreamExt};
use redis::{Cmd, FromRedisValue, cmd};
use tokio::sync::Mutex;
use tokio::task::JoinSet;

use super::client::RedisClient;
use super::connection::{Connection, Fields};
use super::deployment::Deployment;
use super::layout::{Layout, Shard};
use crate::dial::{PATIENCE, within};
use crate::setup::{parse_value, until_ready};

pub(super) const START_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct RedisStore {
    pub(super) deployment: Arc<Deployment>,
    cluster: Option<Box<dyn Cluster>>,
    /// The roles as most nodes or Sentinels last saw them.
    layout: Mutex<Layout>,
    idle: Mutex<BTreeMap<NodeId, Connection>>,
    /// Tasks that wait for a node to return, to tell it of a failover.
    pub(super) role_retries: Mutex<JoinSet<()>>,
}

impl RedisStore {
    fn new(deployment: Deployment, cluster: Option<Box<dyn Cluster>>) -> Self {
        Self {
            deployment: Arc::new(deployment),
            cluster,
            layout: Mutex::default(),
            idle: Mutex::default(),
            role_retries: Mutex::default(),
        }
    }

    /// Takes charge of nodes that we started, once replication is live.
    pub(super) async fn own(deployment: Deployment, cluster: Box<dyn Cluster>) -> Result<Self> {
        let store = Self::new(deployment, Some(cluster));
        if let Some(cluster) = store.cluster() {
            until_ready(cluster, START_TIMEOUT, || store.settled())
                .await
                .context("Redis did not become ready")?;
        }
        Ok(store)
    }

    /// Joins the user's deployment, which must be whole: unrelated servers would look very inconsistent.
    pub(super) async fn join(deployment: Deployment) -> Result<Self> {
        let store = Self::new(deployment, None);
        let layout = store.majority_layout().await.context("cannot use the existing Redis")?;
        let replicas = layout.0.iter().map(|shard| shard.replicas.len()).min().unwrap_or(0);
        store.deployment.config.validate_replicas(replicas)?;
        eventually(3 * PATIENCE, || store.settled()).await.context("the existing Redis is not healthy")?;
        Ok(store)
    }

    /// Sends a command of our own to a node.
    pub(super) async fn query<T: FromRedisValue>(&self, node: NodeId, command: &Cmd) -> Result<T> {
        let idle = self.idle.lock().await.remove(&node);
        let exchange = async {
            // An idle connection may have been closed meanwhile. These commands are safe to repeat.
            if let Some(mut connection) = idle
                && let Ok(answer) = connection.query(command).await
            {
                return Ok((answer, connection));
            }
            let mut connection = self.deployment.connect(node, true).await?;
            Ok((connection.query(command).await?, connection))
        };
        let (answer, connection) = within(PATIENCE, exchange).await?;
        self.idle.lock().await.insert(node, connection);
        Ok(answer)
    }

    fn views(&self) -> FuturesUnordered<impl Future<Output = Result<Layout>>> {
        self.deployment.role_sources().map(|place| self.deployment.ask(place, PATIENCE / 2)).collect()
    }

    /// The roles as most sources see them now. Once a majority agrees, a paused one is not waited for.
    pub(super) async fn majority_layout(&self) -> Result<Layout> {
        let primaries = |layout: &Layout| layout.0.iter().map(|shard| shard.primary).collect::<Vec<_>>();
        let support = |view: &Layout, seen: &[Layout]| {
            seen.iter().filter(|other| primaries(other) == primaries(view)).count()
        };
        let mut views = self.views();
        let (asked, mut seen, mut last_error) = (views.len(), Vec::new(), anyhow!("there is no node"));
        while let Some(view) = views.next().await {
            match view {
                Ok(view) => seen.push(view),
                Err(error) => last_error = error,
            }
            if seen.last().is_some_and(|view| support(view, &seen) > asked / 2) {
                break;
            }
        }
        let layout = seen.iter().max_by_key(|view| support(view, &seen)).cloned().ok_or(last_error)?;
        self.layout.lock().await.clone_from(&layout);
        Ok(layout)
    }

    fn full_name(&self, key: &str) -> String {
        format!("{}{key}", self.deployment.key_prefix)
    }

    pub(super) async fn replication(&self, node: NodeId) -> Result<Fields> {
        let question = async {
            Ok(self.deployment.connect(node, false).await?.fields(cmd("INFO").arg("replication")).await?)
        };
        within(PATIENCE, question).await.with_context(|| self.name(node))
    }

    fn name(&self, node: NodeId) -> String {
        self.deployment.node(node).name().to_owned()
    }

    /// Succeeds when the shard's replicas have all that its primary had at the call.
    async fn caught_up(&self, shard: &Shard) -> Result<()> {
        let (primary, name) = (self.replication(shard.primary).await?, self.name(shard.primary));
        ensure!(primary.text("role") == "master", "{name} is not yet a primary");
        for &replica in &shard.replicas {
            let follows = async || {
                let state = self.replication(replica).await?;
                let linked = state.text("master_link_status") == "up"
                    && state.text("master_replid") == primary.text("master_replid");
                ensure!(linked, "{} does not replicate {name}", self.name(replica));
                Ok(state.number("slave_repl_offset") >= primary.number("master_repl_offset"))
            };
            // The primary's offset keeps moving, so a slow link must be given time to reach this one.
            while !follows().await? {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        }
        Ok(())
    }
}

#[async_trait]
impl Store for RedisStore {
    fn nodes(&self) -> usize {
        self.deployment.ids().len()
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        Box::new(RedisClient::new(Arc::clone(&self.deployment), placement))
    }

    async fn holders(&self, key: &str) -> Result<Vec<Node>> {
        let layout = self.layout.lock().await;
        Ok(layout.shard(&self.full_name(key))?.members().map(|id| self.deployment.node(id)).collect())
    }

    async fn read_copy(&self, node: &Node, key: &str) -> Result<Option<Value>> {
        let stored: Option<Vec<u8>> = self.query(node.id(), cmd("GET").arg(self.full_name(key))).await?;
        Ok(stored.as_deref().map(parse_value))
    }

    async fn settled(&self) -> Result<()> {
        let layout = self.majority_layout().await?;
        for view in self.views().collect::<Vec<_>>().await {
            ensure!(view? == layout, "the nodes disagree on their roles");
        }
        ensure!(!layout.0.is_empty(), "no node serves any slot");
        if self.deployment.is_managed() {
            let known = |node| layout.0.iter().any(|shard| shard.members().any(|member| member == node));
            if let Some(missing) = self.deployment.ids().find(|node| !known(*node)) {
                return Err(anyhow!("{missing} has no role"));
            }
        }
        try_join_all(layout.0.iter().map(|shard| self.caught_up(shard))).await.map(drop)
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        self.cluster.as_deref()
    }

    async fn primary(&self, key: &str) -> Result<NodeId> {
        Ok(self.majority_layout().await?.shard(&self.full_name(key))?.primary)
    }

    async fn failover(&self, key: &str) -> Result<()> {
        super::failover::force(self, key).await
    }

    async fn remove(&self, keys: &[String]) -> Result<()> {
        if self.deployment.is_managed() {
            return Ok(());
        }
        let removal = async {
            let layout = self.majority_layout().await?;
            for key in keys.iter().map(|key| self.full_name(key)) {
                self.query::<()>(layout.shard(&key)?.primary, cmd("DEL").arg(&key)).await?;
            }
            anyhow::Ok(())
        };
        removal.await.with_context(|| format!("keys that start with {} remain", self.deployment.key_prefix))
    }
}
