//! Checks the settings for Redis, and starts or joins what they describe.

use super::config::{ReadFrom, RedisConfig, Topology};
use super::connection::SERVICE;
use super::deployment::Deployment;
use super::memory::Footprint;
use super::store::RedisStore;
use super::{containers, processes, server_conf};
use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::probe::Service;
use crate::setup::{Run, RunsOn, Setup, remove_and_close};
use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Ability, Mistake, Plan, Store, models::lock};
use std::sync::Arc;
use std::time::Duration;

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
        use disorder_harness::Chore::{RewriteLog, Snapshot};
        if self.topology == Topology::Redlock {
            return Abilities::of([Partition, Pause, Restart, Wipe])
                .serving(&[&lock::MODEL])
                .with_processes_unless(self.in_containers())
                .without(Delay, "Redlock's nodes have no links between them")
                .without(Primary, "each of Redlock's nodes is a primary")
                .without(Failover, "each of Redlock's nodes is a primary");
        }
        Abilities::of([
            Partition,
            Delay,
            Pause,
            Restart,
            Wipe,
            Primary,
            CompareCopies,
            Chore(Snapshot),
            Chore(RewriteLog),
        ])
        .serving(super::requests::MODELS)
        .with_if(Failover, self.replicas_of_each_primary() > 0, "a failover needs a replica to promote")
        .with_processes_unless(self.in_containers())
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
            Topology::Redlock => "Redlock over Redis",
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
        let reads =
            if self.topology == Topology::Redlock { String::new() } else { format!(", reads from {reads}") };
        format!("{name}, {size}{place}{reads}{wait}")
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
