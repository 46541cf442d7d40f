//! The `[store]` table for Maelstrom nodes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Mistake, NodeId, Plan, Store, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::nodes::Nodes;
use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::protocol::{self, Description, Dialect, OptionalRequest, ProtocolStore, START_TIMEOUT, Template};
use crate::setup::{Run, Setup};

const MOST_NODES: usize = 64;

/// Nodes written for Maelstrom's `lin-kv`, `g-set` or `txn-list-append` workload.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MaelstromConfig {
    /// How many nodes to start.
    pub(super) nodes: usize,
    /// The program and arguments of one node.
    node: Vec<String>,
    /// The optional requests that the nodes answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    supports: Vec<OptionalRequest>,
    /// How long a node may take to start. By default, 20 s.
    #[serde(skip_serializing_if = "Option::is_none")]
    start_timeout: Option<Time>,
    /// Where the command's relative paths start. By default, the workload's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) folder: Option<PathBuf>,
}

impl Default for MaelstromConfig {
    fn default() -> Self {
        Self { nodes: 3, node: Vec::new(), supports: Vec::new(), start_timeout: None, folder: None }
    }
}

impl MaelstromConfig {
    pub(super) fn template(&self) -> Template<'_> {
        Template { words: &self.node, folder: self.folder.as_deref().unwrap_or(Path::new(".")) }
    }

    pub(super) fn start_timeout(&self) -> std::time::Duration {
        self.start_timeout.map_or(START_TIMEOUT, |time| time.0)
    }
}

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
        protocol::abilities(&self.supports, false).with_disk_faults_if(
            false,
            "Maelstrom nodes have no disk that can fail, as the servers of `kind = \"custom\"` do",
        )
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
