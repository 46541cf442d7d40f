//! The `[store]` table for Maelstrom nodes.

use std::path::{Path, PathBuf};

use disorder_harness::Time;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::protocol::{OptionalRequest, START_TIMEOUT, Template};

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
    pub(super) supports: Vec<OptionalRequest>,
    /// How long a node may take to start. By default, 20 s.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) start_timeout: Option<Time>,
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
