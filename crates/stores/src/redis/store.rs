//! A running Redis deployment, seen from outside any partition.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use async_trait::async_trait;
use disorder_cluster::{Cluster, NodeId};
use disorder_core::is_empty;
use disorder_harness::{BlindSpot, Cause, Chore, Client, Json, Node, Placement, Request, RoleReport, Store};
use futures_util::future::{join_all, try_join_all};
use futures_util::stream::{FuturesUnordered, StreamExt};
use redis::{Cmd, FromRedisValue, Pipeline, cmd, pipe};
use tokio::sync::Mutex;
use tokio::task::JoinSet;

use super::client::RedisClient;
use super::config::Topology;
use super::connection::{Connection, Fields};
use super::deployment::{Authority, Deployment};
use super::layout::{Layout, Shard};
use super::memory::Footprint;
use super::redirection::Redirection;
use super::redlock::RedlockClient;
use super::reshard::Resharding;
use super::{blind_spots, requests, warnings};
use crate::dial::{Idle, PATIENCE, within};
use crate::disk::is_up;
use crate::login::{LoginError, eventually_unless_refused};
use crate::setup::{join_versions, until_ready};

pub(super) const START_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct RedisStore {
    pub(super) deployment: Arc<Deployment>,
    cluster: Option<Box<dyn Cluster>>,
    /// The roles as most nodes or Sentinels last saw them.
    layout: Mutex<Layout>,
    /// The roles before the run.
    first_layout: Layout,
    /// The last removal of keys succeeded, so the next need not look the roles up.
    removal_works: AtomicBool,
    idle: Idle<NodeId, Connection>,
    /// `None` if the run may fill the memory.
    footprint: Option<Footprint>,
    version: Option<String>,
    blind_spots: Vec<BlindSpot>,
    warnings: Vec<String>,
    /// Tasks that wait for a node to return, to tell it of a failover.
    pub(super) role_retries: Mutex<JoinSet<()>>,
    resharding: Mutex<Resharding>,
}

impl RedisStore {
    fn new(deployment: Deployment, cluster: Option<Box<dyn Cluster>>) -> Self {
        Self {
            blind_spots: deployment.blind_spots.clone(),
            warnings: Vec::new(),
            deployment: Arc::new(deployment),
            cluster,
            layout: Mutex::default(),
            first_layout: Layout::default(),
            removal_works: AtomicBool::new(false),
            idle: Idle::default(),
            footprint: None,
            version: None,
            role_retries: Mutex::default(),
            resharding: Mutex::default(),
        }
    }

    /// Takes charge of nodes that we started, once replication is live.
    pub(super) async fn own(deployment: Deployment, cluster: Box<dyn Cluster>) -> Result<Self> {
        let mut store = Self::new(deployment, Some(cluster));
        if let Some(cluster) = store.cluster() {
            until_ready(cluster, START_TIMEOUT, || store.settled())
                .await
                .context("Redis did not become ready")?;
        }
        store.first_layout = store.layout.get_mut().clone();
        Ok(store.survey().await)
    }

    /// Joins the user's deployment, which must be whole: unrelated servers would look very inconsistent.
    pub(super) async fn join(deployment: Deployment, footprint: Option<Footprint>) -> Result<Self> {
        let mut store = Self { footprint, ..Self::new(deployment, None) };
        store.majority_layout().await.context("cannot use the existing Redis")?;
        match eventually_unless_refused(3 * PATIENCE, || store.settled()).await {
            Err(error) if error.is::<LoginError>() => {
                return Err(error.context("cannot use the existing Redis"));
            }
            settled => settled.context("the existing Redis is not healthy")?,
        }
        store.first_layout = store.layout.get_mut().clone();
        if let Some(footprint) = &store.footprint {
            for (node, info) in store.infos().await {
                footprint.check_before(&node, &info.with_context(|| node.clone())?)?;
            }
        }
        if store.deployment.config.topology == Topology::Redlock {
            store.check_independence().await?;
        }
        let mut unnamed = BTreeMap::new();
        for shard in &store.first_layout.0 {
            let attached = store.replication(shard.primary).await?.number("connected_slaves") as usize;
            let readable = shard.replicas.len();
            store.deployment.config.validate_replicas(attached.max(readable), readable)?;
            unnamed.insert(shard.primary, attached.saturating_sub(readable));
        }
        if let (Topology::Cluster, count @ 1..) = (store.deployment.config.topology, unnamed.values().sum()) {
            store.blind_spots.extend(blind_spots::unnamed_replicas(&store.deployment.config, count));
        }
        Ok(store.survey().await)
    }

    /// One server under two addresses would have two votes.
    async fn check_independence(&self) -> Result<()> {
        let mut servers = BTreeMap::new();
        for (node, info) in self.infos().await {
            let id = info.with_context(|| node.clone())?.text("run_id").to_owned();
            if let Some(twin) = servers.insert(id.clone(), node.clone()).filter(|_| !id.is_empty()) {
                bail!("{twin} and {node} are the same server; list each of Redlock's primaries once");
            }
        }
        Ok(())
    }

    /// The name of each node that has a role, and its answer to `INFO`.
    async fn infos(&self) -> Vec<(String, Result<Fields>)> {
        let (layout, info) = (self.layout.lock().await.clone(), &cmd("INFO"));
        let ask = async |node| {
            (self.name(node), self.query(node, info).await.map(|text: String| Fields::parse(&text)))
        };
        join_all(self.deployment.ids().filter(|node| layout.has(*node)).map(ask)).await
    }

    /// Learns the version, the blind spots and the warnings from nodes that have settled.
    async fn survey(mut self) -> Self {
        let layout = self.layout.get_mut().clone();
        let infos: Vec<Fields> = self.infos().await.into_iter().flat_map(|(_, info)| info).collect();
        self.version = join_versions(infos.iter().map(super::role::version));
        self.blind_spots.extend(blind_spots::no_replica(&self.deployment.config, &layout));
        self.blind_spots.extend(blind_spots::unread_nodes(
            &self.deployment.config,
            self.deployment.clients,
            self.nodes(),
        ));
        self.warnings.extend(warnings::retired_replicas(&self.deployment.retired.names()));
        self.warnings.extend(warnings::eviction(&infos).filter(|_| self.footprint.is_none()));
        self
    }

    /// Sends a command of our own to a node.
    pub(super) async fn query<T: FromRedisValue>(&self, node: NodeId, command: &Cmd) -> Result<T> {
        let (answer,) = self.query_all(node, pipe().add_command(command.clone())).await?;
        Ok(answer)
    }

    pub(super) async fn query_all<T: FromRedisValue>(&self, node: NodeId, commands: &Pipeline) -> Result<T> {
        let exchange = async {
            // An idle connection may have been closed meanwhile. These commands are safe to repeat.
            if let Some(mut connection) = self.idle.take(&node)
                && let Ok(answer) = connection.query_all(commands).await
            {
                return Ok((answer, connection));
            }
            let mut connection = self.deployment.connect(node, true).await?;
            Ok((connection.query_all(commands).await?, connection))
        };
        let (answer, connection) = within(PATIENCE, exchange).await?;
        self.idle.keep(node, connection);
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

    /// Whether the key's primary sends clients to another shard. Its replicas don't, and just lack the key.
    async fn has_left(&self, key: &str, read: &Pipeline) -> bool {
        let Ok(primary) = self.layout.lock().await.shard(key).map(|shard| shard.primary) else {
            return false;
        };
        let answer = self.query_all::<()>(primary, read).await;
        answer.is_err_and(|error| Redirection::behind(&error).is_some())
    }

    /// Sends `DEL`s together, and again one by one if a slot is on its way to another shard.
    async fn delete(&self, node: NodeId, deletions: &Pipeline) -> Result<()> {
        let ask = |result: &Result<()>| Redirection::behind(result.as_ref().err()?).filter(|to| to.is_ask);
        let together = self.query_all(node, deletions).await;
        if ask(&together).is_none() {
            return together;
        }
        for deletion in deletions.cmd_iter() {
            let alone = self.query(node, deletion).await;
            match ask(&alone) {
                Some(redirection) => {
                    let importer = self.deployment.destination(node, &redirection)?;
                    self.query_all(importer, pipe().cmd("ASKING").add_command(deletion.clone())).await?
                }
                None => alone?,
            }
        }
        Ok(())
    }

    /// Succeeds when the shard's replicas have all that its primary had at the call.
    async fn caught_up(&self, shard: &Shard) -> Result<()> {
        let (primary, name) = (self.replication(shard.primary).await?, self.name(shard.primary));
        ensure!(primary.is_primary(), "{name} is not yet a primary");
        for &replica in shard.replicas.iter().filter(|replica| is_up(self, **replica)) {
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

    fn node(&self, id: NodeId) -> Node {
        self.deployment.node(id)
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        let deployment = Arc::clone(&self.deployment);
        match deployment.config.topology {
            Topology::Redlock => Box::new(RedlockClient::new(deployment, placement)),
            _ => Box::new(RedisClient::new(deployment, placement)),
        }
    }

    async fn holders(&self, key: &str) -> Result<Vec<Node>> {
        let (layout, key) = (self.layout.lock().await, self.full_name(key));
        // A Cluster stops naming a replica that is down. Its copy is then unchecked, which must show.
        let first_holders = self.first_layout.shard(&key).into_iter().flat_map(Shard::members);
        let holders = layout.shard(&key)?.members().chain(first_holders.filter(|node| !layout.has(*node)));
        Ok(holders.map(|id| self.deployment.node(id)).collect())
    }

    async fn read_copy(&self, node: &Node, key: &str, read: &dyn Request) -> Result<Json> {
        let (key, is_cluster) = (self.full_name(key), self.deployment.config.topology == Topology::Cluster);
        let commands = requests::commands(read, &key, self.deployment.payload, false);
        let (commands, meaning) = commands.context("Redis does not serve this model")?;
        let read = async {
            let mut answers: Vec<redis::Value> = self.query_all(node.id(), &commands).await?;
            let copy = meaning(answers.pop().context("no answer")?)?.into_returned();
            if is_empty(&copy) && is_cluster {
                ensure!(!self.has_left(&key, &commands).await, "the key's slot is moving to another shard");
            }
            Ok(copy)
        };
        let copy = read.await;
        if copy.is_err() && is_cluster {
            // The key may have other holders by now, whom the next attempt should ask.
            let _ = self.majority_layout().await;
        }
        copy
    }

    async fn settled(&self) -> Result<()> {
        let layout = self.majority_layout().await?;
        let sources = self.deployment.role_sources().filter(|place| is_up(self, *place));
        for view in join_all(sources.map(|place| self.deployment.ask(place, PATIENCE / 2))).await {
            ensure!(view? == layout, "the nodes disagree on their roles");
        }
        ensure!(!layout.0.is_empty(), "no node serves any slot");
        let mut expected =
            self.deployment.ids().filter(|node| self.deployment.is_managed() || self.first_layout.has(*node));
        if let Some(missing) = expected.find(|node| is_up(self, *node) && !layout.has(*node)) {
            return Err(anyhow!("{} has no role", self.name(missing)));
        }
        // A shard is listed once for each range of its slots.
        let shards: BTreeMap<NodeId, &Shard> = layout.0.iter().map(|shard| (shard.primary, shard)).collect();
        let is_needed = |shard: &&&Shard| {
            is_up(self, shard.primary) || self.deployment.config.topology != Topology::Redlock
        };
        try_join_all(shards.values().filter(is_needed).map(|shard| self.caught_up(shard))).await.map(drop)
    }

    async fn version(&self) -> Option<String> {
        self.version.clone()
    }

    async fn role(&self, node: NodeId) -> Result<Option<RoleReport>> {
        // A Sentinel may list a replica that has been retired.
        if !self.deployment.is_managed() && !self.first_layout.has(node) {
            return Ok(None);
        }
        super::role::ask(self, node).await
    }

    fn advice(&self, cause: Cause) -> Option<String> {
        super::advice::on(cause, &self.deployment.config).map(str::to_owned)
    }

    fn blind_spots(&self) -> Vec<BlindSpot> {
        self.blind_spots.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    async fn check(&self) -> Result<()> {
        let Some(footprint) = &self.footprint else { return Ok(()) };
        let infos = self.infos().await;
        infos.iter().try_for_each(|(node, info)| {
            info.as_ref().map_or(Ok(()), |info| footprint.check_during(node, info))
        })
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

    fn can_do_without(&self, nodes: &[NodeId]) -> bool {
        let config = &self.deployment.config;
        let spare_replicas = config.replicas_of_each_primary().saturating_sub(config.wait);
        match &self.deployment.authority {
            Authority::Independent => true,
            // Nothing promotes a plain replica.
            Authority::Operator { primary, .. } => {
                nodes.len() <= spare_replicas && !nodes.contains(&primary.read())
            }
            // A failover takes the votes of most primaries.
            Authority::Cluster => nodes.len() <= spare_replicas && 2 * nodes.len() < config.shards(),
            Authority::Nodes | Authority::Sentinels(_) => nodes.len() <= spare_replicas,
        }
    }

    async fn maintain(&self, node: NodeId, chore: Chore) -> Result<()> {
        super::chores::run(self, node, chore).await
    }

    async fn start_reshard(&self, keys: &[String]) -> Result<()> {
        ensure!(self.deployment.is_managed(), "disorder does not reconfigure an existing cluster");
        self.resharding.lock().await.start(self, keys).await
    }

    async fn finish_reshard(&self) -> Result<()> {
        self.resharding.lock().await.finish(self).await
    }

    async fn remove(&self, keys: &[String]) -> Result<()> {
        if self.deployment.is_managed() {
            return Ok(());
        }
        let removal = async {
            let layout = if self.removal_works.swap(false, Relaxed) {
                self.layout.lock().await.clone()
            } else {
                self.majority_layout().await?
            };
            // A command for each key, since in a Cluster one command cannot span slots.
            let mut deletions: BTreeMap<NodeId, Pipeline> = BTreeMap::new();
            for key in keys.iter().map(|key| self.full_name(key)) {
                layout.shard(&key)?;
                for primary in layout.primaries(&key) {
                    let commands = deletions.entry(primary).or_default();
                    let stored = requests::stored_keys(self.deployment.model, &key);
                    stored.iter().for_each(|key| _ = commands.cmd("DEL").arg(key));
                }
            }
            try_join_all(deletions.iter().map(|(node, commands)| self.delete(*node, commands))).await?;
            self.removal_works.store(true, Relaxed);
            anyhow::Ok(())
        };
        removal.await.with_context(|| format!("keys that start with {} remain", self.deployment.key_prefix))
    }
}
