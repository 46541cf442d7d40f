//! The `[store]` table for Redis.

use std::time::Duration;

use anyhow::Result;
use disorder_harness::{Mistake, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::containers::{choose_image, refuse_for_existing, validate_size};
use crate::existing::Existing;
use crate::settings::Settings;
use crate::setup::{RunsOn, Setup};

const MOST_NODES: usize = 30;

/// Redis.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RedisConfig {
    /// How the nodes are arranged.
    pub(super) topology: Topology,
    /// Data nodes, primaries included. By default 3, or two a shard in a Cluster.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) nodes: Option<usize>,
    /// In a Cluster, how many of the nodes are primaries. By default 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shards: Option<usize>,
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
    pub(super) runs_on: Option<RunsOn>,
    /// The nodes' image. By default, `redis:7.4`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) image: Option<String>,
    /// The server's executable.
    pub(super) server: String,
    /// Lines for redis.conf, such as `min-replicas-to-write = 1`.
    #[serde(skip_serializing_if = "Settings::is_empty")]
    pub(super) settings: Settings,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) existing: Option<Existing>,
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
    /// Independent primaries, of which a lock needs a majority. It serves only the `lock` model.
    Redlock,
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

    pub(super) fn validate_place(&self) -> Result<(), Mistake> {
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

    pub(super) fn replicas_of_each_primary(&self) -> usize {
        if self.topology == Topology::Redlock {
            0
        } else {
            (self.nodes() / self.shards().max(1)).saturating_sub(1)
        }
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

    pub(super) fn validate_size(&self) -> Result<(), Mistake> {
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
