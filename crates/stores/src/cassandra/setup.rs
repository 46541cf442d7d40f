//! Checks the settings for Cassandra, and starts or joins what they describe.

use super::Cassandra;
use super::config::{CassandraConfig, DEFAULT_NODES, ReadRepair, Timestamps};
use super::dial::SERVICE;
use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::probe::Service;
use crate::setup::{Run, Setup};
use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Ability, Mistake, Plan, Store, models::counter, models::register};
use std::sync::Arc;

#[async_trait]
impl Setup for CassandraConfig {
    fn validate(&self, plan: &Plan) -> Result<(), Mistake> {
        self.validate_nodes()?;
        self.validate_levels()?;
        if plan.load.model.name == counter::MODEL.name { self.validate_counters(plan) } else { Ok(()) }
    }

    fn nodes(&self) -> usize {
        match &self.existing {
            Some(existing) => existing.endpoints.len(),
            None => self.nodes.unwrap_or(DEFAULT_NODES),
        }
    }

    fn in_containers(&self) -> bool {
        self.existing.is_none()
    }

    fn abilities(&self) -> Abilities {
        use Ability::*;
        Abilities::of([Partition, Delay, Pause, Restart, Wipe])
            .serving(&[&register::MODEL, &counter::MODEL])
            .with_if(
                Operation("compare-and-set"),
                self.lwt,
                "compare-and-set is a lightweight transaction, and needs `store.lwt = true`",
            )
            .with_if(
                ClockSkew,
                self.clients_stamp_writes(),
                "clock skew works through client timestamps, and here coordinators stamp the writes",
            )
            .without(Primary, "Cassandra has no primary")
            .without(Failover, "Cassandra has no primary")
            .without(CompareCopies, "CQL cannot read one replica's own copy")
    }

    fn existing(&self) -> Option<&Existing> {
        self.existing.as_ref()
    }

    fn service(&self) -> Option<&'static Service> {
        Some(&SERVICE)
    }

    fn describe(&self) -> String {
        let nodes = self.nodes();
        let plural = if nodes == 1 { "" } else { "s" };
        let mut parts = vec![
            match self.existing {
                Some(_) => "Cassandra, existing".to_owned(),
                None => format!("Cassandra, {nodes} node{plural} of {} in containers", self.image()),
            },
            format!("replication factor {}", self.replication_factor()),
            format!(
                "{} {}",
                self.write_level(),
                if self.lwt { "lightweight transactions" } else { "writes" }
            ),
            format!("{} reads", self.read_level()),
        ];
        let departures = [
            (self.timestamps == Some(Timestamps::Coordinator), "coordinator timestamps"),
            (self.read_repair == ReadRepair::None, "no read repair"),
            (self.hinted_handoff == Some(false), "no hinted handoff"),
        ];
        parts.extend(departures.iter().filter(|(holds, _)| *holds).map(|(_, words)| (*words).to_owned()));
        parts.join(", ")
    }

    async fn clean(&self, run: &Run<'_>, _keys: Vec<String>) -> Result<()> {
        match self.existing() {
            Some(existing) => super::drop_keyspace(existing, run).await,
            None => Ok(()),
        }
    }

    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>> {
        Ok(Arc::new(Cassandra::start(self, run).await?))
    }
}
