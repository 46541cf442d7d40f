//! What a summary says of lost writes, beyond their number.

use serde::{Deserialize, Serialize};

/// The keys that a run wrote only once or twice, to show lost writes. Their counts are part of the summary's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct WriteOnceKeys {
    /// How many were acknowledged.
    pub acknowledged: u64,
    /// On how many of those an overwrite was acknowledged too.
    pub overwritten: u64,
    /// How many of all these writes are lost.
    pub lost_writes: u64,
    /// On how many the nodes disagree.
    pub diverged_keys: u64,
    /// On how many the nodes that answered agree, while another did not answer.
    pub partly_checked: u64,
}

/// Lost writes that one node acknowledged in one stretch of time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Loss {
    /// The node, if the history names it.
    pub node: Option<String>,
    /// When the first was acknowledged. `None` without a clock.
    pub start_ns: Option<u64>,
    /// When the last was.
    pub end_ns: Option<u64>,
    /// How many there are.
    pub lost_writes: u64,
}
