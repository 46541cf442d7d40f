//! The ways in which a store can end a run by itself. The harness sees one, and the summary keeps it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a store did that kept a run from its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Breakdown {
    /// A node ended unasked, or would not start again.
    Crashed,
    /// No operation succeeded for a long time, though no fault was in force.
    Stuck,
}

impl fmt::Display for Breakdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Crashed => "a node failed",
            Self::Stuck => "the store has stopped answering",
        })
    }
}
