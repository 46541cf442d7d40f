//! The `[store]` table for Redis.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Ability, Mistake, Plan, Store, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::connection::SERVICE;
use super::deployment::Deployment;
use super::memory::Footprint;
use super::store::RedisStore;
use super::{containers, processes, server_conf};
use crate::abilities::Abilities;
use crate::containers::{choose_image, refuse_for_existing, validate_size};
use crate::disk::NOT_IN_CONTAINERS;
use crate::existing::Existing;
use crate::probe::Service;
use crate::settings::Settings;
use crate::setup::{Run, RunsOn, Setup, remove_and_close};

const MOST_NODES: usize = 30;

/// Redis.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RedisConfig {
    /// How the nodes are arranged.
    pub(super) topology: Topology,
    /// Data nodes, primaries included. By default 3, or two a shard in a Cluster.
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<usize>,
    /// In a Cluster, how many of the nodes are primaries. By default 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    shards: Option<usize>,
    /// Which nodes serve reads.
    pub(super) read_from: ReadFrom,
    /// Follow each write by `WAIT` for this many replicas; 0 is no `WAIT`.
    pub(super) wait: usize,
    /// How long a node may be silent before Sentinel or Cluster takes it for dead.
    pub(super) down_after: Time,
    /// The name under which the Sentinels know the primary.
    pub(super) sentinel_name: String,
    /// Where the nodes run. By default as local processes, or in containers if there is an `image`.
    #[serde(skip_serializing_if = "Option::is_none")]
    runs_on: Option<RunsOn>,
    /// The nodes' image. By default, `redis:7.4`.
    #[serde(skip_serializing_if = "Option::is_none")]
    image: Option<String>,
    /// The server's executable.
    pub(super) server: String,
    /// Lines for redis.conf, such as `min-replicas-to-write = 1`.
    #[serde(skip_serializing_if = "Settings::is_empty")]
    pub(super) settings: Settings,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing: Option<Existing>,
}

impl Default for RedisConfig {
    fn default() -> Self {
        Self {
            topology: Topology::Replicas,
            nodes: None,
            shards: None,
            read_from: ReadFrom::Primary,
            wait: 0,
            down_after: Time(Duration::from_secs(1)),
            sentinel_name: "mymaster".to_owned(),
            runs_on: None,
            image: None,
            server: "redis-server".to_owned(),
            settings: Settings::default(),
            existing: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "RedisTopology")]
pub(super) enum Topology {
    /// One primary and its replicas, with no automatic failover.
    Replicas,
    /// The same, with a Sentinel beside each node.
    Sentinel,
    /// Redis Cluster.
    Cluster,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum ReadFrom {
    /// The key's primary.
    Primary,
    /// One of its replicas, at random.
    Replicas,
    /// Any of those, at random.
    Any,
    /// The node that the client sits beside. In a Cluster, always the same node of the key's shard.
    Own,
}

impl RedisConfig {
    pub(super) fn shards(&self) -> usize {
        if self.topology == Topology::Cluster { self.shards.unwrap_or(3) } else { 1 }
    }

    pub(super) fn image(&self) -> String {
        choose_image(self.image.as_deref(), "DISORDER_REDIS_IMAGE", "redis:7.4")
    }

    fn validate_place(&self) -> Result<(), Mistake> {
        for (setting, given) in [("runs_on", self.runs_on.is_some()), ("image", self.image.is_some())] {
            refuse_for_existing(given && self.existing.is_some(), setting)?;
        }
        Mistake::when(
            self.image.is_some() && !self.in_containers(),
            "store.image",
            "local processes have no image",
            "remove `image`, or use `runs_on = \"containers\"`",
        )?;
        if self.in_containers() { validate_size(self.nodes()) } else { Ok(()) }
    }

    fn replicas_of_each_primary(&self) -> usize {
        (self.nodes() / self.shards().max(1)).saturating_sub(1)
    }

    /// Refuses what needs more replicas than each primary has. `WAIT` counts its own `replicas`, which need
    /// not be the `readable` ones: some may be out of reach, and others further down a chain.
    pub(super) fn validate_replicas(&self, replicas: usize, readable: usize) -> Result<(), Mistake> {
        Mistake::when(
            self.wait > replicas,
            "store.wait",
            format!("`WAIT {}` can never be met: a primary's replicas number {replicas}", self.wait),
            format!("use `wait = {replicas}`, or add nodes"),
        )?;
        Mistake::when(
            self.read_from == ReadFrom::Replicas && readable == 0,
            "store.read_from",
            "there is no replica to read from",
            "add nodes, or use `read_from = \"primary\"`",
        )
    }

    fn validate_size(&self) -> Result<(), Mistake> {
        let (nodes, shards) = (self.nodes(), self.shards());
        let least = if self.topology == Topology::Sentinel { 3 } else { 1 };
        Mistake::when(
            !(least..=MOST_NODES).contains(&nodes),
            "store.nodes",
            format!("this topology cannot have {nodes} nodes"),
            format!("use {least} to {MOST_NODES}"),
        )?;
        Mistake::when(
            self.shards.is_some() && self.topology != Topology::Cluster,
            "store.shards",
            "only a Cluster has shards",
            "remove `shards`, or use `topology = \"cluster\"`",
        )?;
        Mistake::when(
            !nodes.is_multiple_of(shards),
            "store.nodes",
            format!("{nodes} nodes cannot be split evenly into {shards} shards"),
            "make `nodes` a multiple of `shards`",
        )?;
        let replicas = self.replicas_of_each_primary();
        self.validate_replicas(replicas, replicas)
    }
}

#[async_trait]
impl Setup for RedisConfig {
    fn validate(&self, _plan: &Plan) -> Result<(), Mistake> {
        self.validate_place()?;
        if self.existing.is_none() {
            self.validate_size()?;
        }
        self.settings.validate(self.existing.is_some(), server_conf::RESERVED)
    }

    fn nodes(&self) -> usize {
        self.nodes.unwrap_or(if self.topology == Topology::Cluster {
            self.shards().saturating_mul(2)
        } else {
            3
        })
    }

    fn failure_timeout(&self) -> Duration {
        self.down_after.0
    }

    fn in_containers(&self) -> bool {
        self.runs_on.map_or(self.image.is_some(), |place| place == RunsOn::Containers)
    }

    fn abilities(&self) -> Abilities {
        use Ability::*;
        Abilities::of([Partition, Delay, Pause, Restart, Wipe, Primary, CompareCopies])
            .serving(super::requests::MODELS)
            .with_if(Failover, self.replicas_of_each_primary() > 0, "a failover needs a replica to promote")
            .with_disk_faults_if(!self.in_containers(), NOT_IN_CONTAINERS)
            .with_if(Reshard, self.shards() >= 2, "resharding needs a Cluster with two shards or more")
            .without(ClockSkew, "Redis does not order writes by the clients' clocks")
    }

    fn existing(&self) -> Option<&Existing> {
        self.existing.as_ref()
    }

    fn service(&self) -> Option<&'static Service> {
        Some(&SERVICE)
    }

    fn describe(&self) -> String {
        let name = match self.topology {
            Topology::Replicas => "Redis",
            Topology::Sentinel => "Redis with Sentinel",
            Topology::Cluster => "Redis Cluster",
        };
        let size = match (&self.existing, self.nodes()) {
            (Some(_), _) => "existing".to_owned(),
            (None, 1) => "1 node".to_owned(),
            (None, nodes) => format!("{nodes} nodes"),
        };
        let reads = match self.read_from {
            ReadFrom::Primary => "the primary",
            ReadFrom::Replicas => "replicas",
            ReadFrom::Any => "any node",
            ReadFrom::Own => "each client's own node",
        };
        let wait = if self.wait == 0 { String::new() } else { format!(", WAIT {}", self.wait) };
        let place =
            if self.in_containers() { format!(" of {} in containers", self.image()) } else { String::new() };
        format!("{name}, {size}{place}, reads from {reads}{wait}")
    }

    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>> {
        let store: RedisStore = match &self.existing {
            Some(existing) => {
                let footprint = (!existing.allow_eviction).then(|| Footprint::of(run.plan));
                RedisStore::join(Deployment::existing(self, existing, run).await?, footprint).await?
            }
            None if self.in_containers() => containers::start(self, run).await?,
            None => processes::start(self, run).await?,
        };
        Ok(Arc::new(store))
    }

    /// However full the memory is.
    async fn clean(&self, run: &Run<'_>, keys: Vec<String>) -> Result<()> {
        let Some(existing) = &self.existing else { return Ok(()) };
        let store = RedisStore::join(Deployment::existing(self, existing, run).await?, None).await?;
        remove_and_close(Arc::new(store), keys).await
    }
}
