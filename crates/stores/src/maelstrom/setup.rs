//! Checks the settings for Maelstrom nodes, and starts or joins what they describe.

use super::config::MaelstromConfig;
use super::nodes::Nodes;
use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::protocol::{self, Description, Dialect, ProtocolStore};
use crate::setup::{Run, Setup};
use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::Ability;
use disorder_harness::{Mistake, Model, NodeId, Plan, Store};
use std::sync::Arc;

const MOST_NODES: usize = 64;

#[async_trait]
impl Setup for MaelstromConfig {
    fn validate(&self, _plan: &Plan) -> Result<(), Mistake> {
        Mistake::when(
            !(1..=MOST_NODES).contains(&self.nodes),
            "store.nodes",
            format!("a run cannot have {} nodes", self.nodes),
            format!("use 1 to {MOST_NODES}"),
        )?;
        protocol::validate(self.template().folder, self.start_timeout())?;
        self.template().validate("node", &["data"])
    }

    fn nodes(&self) -> usize {
        self.nodes
    }

    fn abilities(&self) -> Abilities {
        protocol::abilities(&self.supports, false).with_if(
            Ability::FaultyDisk,
            false,
            "Maelstrom nodes have no disk that can fail, as the servers of `kind = \"custom\"` do",
        )
    }

    fn has_one_key(&self, model: &Model) -> bool {
        Dialect::Maelstrom.has_one_counter(model)
    }

    fn runs_own_programs(&self) -> bool {
        true
    }

    fn existing(&self) -> Option<&Existing> {
        None
    }

    fn describe(&self) -> String {
        let plural = if self.nodes == 1 { "" } else { "s" };
        format!("{}, {} Maelstrom node{plural}", self.template().title(), self.nodes)
    }

    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>> {
        let nodes = Nodes::start(self, run).await?;
        let description = Description {
            nodes: (0..self.nodes).map(|index| (NodeId(index).into(), Vec::new())).collect(),
            dialect: Dialect::Maelstrom,
            supports: self.supports.clone(),
            start_timeout: self.start_timeout(),
        };
        let troubles = Arc::clone(&nodes.router.troubles);
        ProtocolStore::open(description, Arc::new(nodes), troubles, run.plan).await
    }
}
