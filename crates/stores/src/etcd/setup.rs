//! Checks the settings for etcd, and starts or joins what they describe.

use super::config::{EtcdConfig, Reads};
use super::gateway::SERVICE;
use super::processes;
use super::store::EtcdStore;
use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::probe::Service;
use crate::setup::{Run, Setup};
use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Ability, Mistake, Plan, Store, models};
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_ELECTION_TIMEOUT: Duration = Duration::from_secs(1);

const MOST_NODES: usize = 9;

#[async_trait]
impl Setup for EtcdConfig {
    fn validate(&self, _plan: &Plan) -> Result<(), Mistake> {
        Mistake::when(
            !(1..=MOST_NODES).contains(&self.nodes),
            "store.nodes",
            format!("etcd cannot have {} members", self.nodes),
            format!("use 1 to {MOST_NODES}"),
        )?;
        Mistake::when(
            self.existing
                .as_ref()
                .is_some_and(|existing| existing.password_env.is_some() && existing.user.is_none()),
            "store.existing.password_env",
            "etcd has no login without a user",
            "add `user`",
        )?;
        let without_gateway =
            |(name, value): &(String, String)| name == "enable-grpc-gateway" && value == "false";
        Mistake::when(
            self.settings.spelled("true", "false").iter().any(without_gateway),
            "store.settings.enable-grpc-gateway",
            "disorder talks to etcd through that gateway",
            "remove this setting",
        )?;
        self.settings.validate(self.existing.is_some(), processes::RESERVED)
    }

    fn nodes(&self) -> usize {
        self.nodes
    }

    fn failure_timeout(&self) -> Duration {
        let set =
            self.settings.spelled("true", "false").into_iter().find(|(name, _)| name == "election-timeout");
        set.and_then(|(_, millis)| millis.parse().ok())
            .map_or(DEFAULT_ELECTION_TIMEOUT, Duration::from_millis)
    }

    fn abilities(&self) -> Abilities {
        use Ability::*;
        use disorder_harness::Chore::{Compact, Defrag};
        Abilities::of([
            Partition,
            Delay,
            Pause,
            Restart,
            Primary,
            CompareCopies,
            Chore(Compact),
            Chore(Defrag),
        ])
        .with_processes_unless(false)
        .serving(models::ALL)
        .with_if(Failover, self.nodes >= 2, "a failover needs a second member")
        .with_if(Replace, self.nodes >= 3, "it takes three members for a majority to remove a dead one")
        .without(ClockSkew, "etcd does not order writes by the clients' clocks")
        .without(Wipe, "an etcd member that has lost its data cannot rejoin as itself")
    }

    fn existing(&self) -> Option<&Existing> {
        self.existing.as_ref()
    }

    fn service(&self) -> Option<&'static Service> {
        Some(&SERVICE)
    }

    fn describe(&self) -> String {
        let size = match (&self.existing, self.nodes) {
            (Some(_), _) => "existing".to_owned(),
            (None, 1) => "1 member".to_owned(),
            (None, nodes) => format!("{nodes} members"),
        };
        let reads = if self.reads == Reads::Serializable { "serializable" } else { "linearizable" };
        format!("etcd, {size}, {reads} reads")
    }

    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>> {
        Ok(Arc::new(match &self.existing {
            Some(existing) => EtcdStore::join(existing, self.habits(), run).await?,
            None => processes::start(self, run).await?,
        }))
    }
}
