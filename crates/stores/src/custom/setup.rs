//! Checks the settings for a store of the user's own, and starts or joins what they describe.

use super::config::{ADDRESSES, CustomConfig};
use super::transport;
use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::protocol::{self, OptionalRequest};
use crate::setup::{Run, Setup, remove_and_close};
use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Mistake, Plan, Store};
use std::sync::Arc;

/// Each is a process with three pipes, and 1,024 open files is a common limit.
const MOST_CLIENTS: usize = 256;

const DEFAULT_NODES: usize = 3;

#[async_trait]
impl Setup for CustomConfig {
    fn validate(&self, plan: &Plan) -> Result<(), Mistake> {
        protocol::validate(self.folder(), self.start_timeout())?;
        match &self.existing {
            Some(existing) => self.validate_existing(existing)?,
            None => self.validate_servers()?,
        }
        let has_data = self.existing.is_none() && self.image.is_none();
        let known = [&ADDRESSES[..], if has_data { &["data"] } else { &[] }].concat();
        self.template(&self.client).validate("client", &known)?;
        if !self.leader.is_empty() {
            self.template(&self.leader).validate("leader", &known)?;
            let twice = self.supports.contains(&OptionalRequest::Leader);
            Mistake::when(twice, "store.leader", "the client names the leader too", "remove one of the two")?;
        }
        Mistake::when(
            plan.load.clients > MOST_CLIENTS,
            "load.clients",
            format!("each client is a process, and {} are too many", plan.load.clients),
            format!("use at most {MOST_CLIENTS}"),
        )
    }

    fn validate_server(&self, server: &[String]) -> Result<(), Mistake> {
        self.template(server).validate("server", &[&ADDRESSES[..], &["data"]].concat())
    }

    fn nodes(&self) -> usize {
        self.existing
            .as_ref()
            .map_or(self.nodes.unwrap_or(DEFAULT_NODES), |existing| existing.endpoints.len())
    }

    fn in_containers(&self) -> bool {
        self.image.is_some()
    }

    fn has_client_processes(&self) -> bool {
        true
    }

    fn abilities(&self) -> Abilities {
        protocol::abilities(&self.supports, !self.leader.is_empty())
            .with_processes_unless(self.in_containers())
    }

    fn runs_own_programs(&self) -> bool {
        true
    }

    fn existing(&self) -> Option<&Existing> {
        self.existing.as_ref()
    }

    fn describe(&self) -> String {
        let size = if self.nodes() == 1 { "1 node".to_owned() } else { format!("{} nodes", self.nodes()) };
        let servers = match (&self.existing, &self.image) {
            (Some(_), _) => "an existing store".to_owned(),
            (None, Some(image)) => image.clone(),
            (None, None) => self.template(&self.server).title(),
        };
        format!("{servers}, {size}, through {}", self.template(&self.client).title())
    }

    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>> {
        transport::start(self, run).await
    }

    async fn clean(&self, run: &Run<'_>, mut keys: Vec<String>) -> Result<()> {
        keys.extend(protocol::markers(self.nodes()));
        remove_and_close(self.start(run).await?, keys).await
    }
}
