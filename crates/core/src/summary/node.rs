//! What a summary says of one node.

use serde::{Deserialize, Serialize};

/// The load's operations that were sent to one node, and the roles that it had.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct NodeSummary {
    /// Its name in the history.
    pub node: String,
    /// Operations of any outcome.
    pub operations: u64,
    /// The share of them that succeeded.
    pub availability: Option<f64>,
    /// Reads that succeeded.
    pub reads: u64,
    /// Writes, compare-and-sets and deletes that it acknowledged.
    pub writes: u64,
    /// The median time from invocation to success. `None` without a clock.
    pub p50_ns: Option<u64>,
    /// The 99th percentile of the same.
    pub p99_ns: Option<u64>,
    /// Stale reads that it served. `None` where the summary has no count of them.
    pub stale_reads: Option<u64>,
    /// How long the stalest had been out of date.
    pub staleness_ns: Option<u64>,
    /// Lost writes that it had acknowledged, write-once keys included. `None` without final reads.
    pub lost_writes: Option<u64>,
    /// In order of time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<RolePeriod>,
}

/// A time for which a node reported one role.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RolePeriod {
    /// The [name](disorder_history::Role::name) of the role.
    pub role: String,
    /// The keys of a primary that has only some.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<String>,
    /// That of the node's program, if the run saw more than one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    /// When it was first seen.
    pub start_ns: u64,
    /// When the next was. `None` for the last.
    pub end_ns: Option<u64>,
}
