//! What a run knows beyond its history.

use disorder_history::Breakdown;
use serde::{Deserialize, Serialize};

/// The facts of a run. Start from [`RunFacts::default`] and set the fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunFacts {
    /// The workload's name. It alone has no default, and so tells a run's summary from a check's.
    pub name: String,
    /// The seed of every random choice.
    #[serde(default)]
    pub seed: u64,
    /// The store and its settings, in one line.
    #[serde(default)]
    pub store: String,
    /// The version of its servers, if it tells.
    #[serde(default)]
    pub store_version: Option<String>,
    /// When the run began, in RFC 3339.
    #[serde(default)]
    pub started_at: String,
    /// How long the load lasted.
    #[serde(default)]
    pub duration_ns: u64,
    /// Concurrent clients.
    #[serde(default)]
    pub clients: u64,
    /// Keys in use at any one time.
    #[serde(default)]
    pub key_count: u64,
    /// Operations a second that were asked for; 0 is as fast as possible.
    #[serde(default)]
    pub target_rate: f64,
    /// Operations sent a second.
    #[serde(default)]
    pub achieved_rate: f64,
    /// Operations that succeeded a second.
    #[serde(default)]
    pub throughput: f64,
    /// The share of the operations sent that were writes.
    #[serde(default)]
    pub write_share: f64,
    /// `None` when no operation succeeded.
    #[serde(default)]
    pub latency: Option<Latency>,
    /// The longest that disorder itself was kept from running, if that was long.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stall_ns: Option<u64>,
    /// The user stopped the load early.
    #[serde(default)]
    pub interrupted: bool,
    /// `--fail-fast` ended the load before its time.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stopped_early: bool,
    /// What cut the run short. A run with an error never passes.
    #[serde(default)]
    pub error: Option<String>,
    /// Set if that was the store's own doing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub breakdown: Option<Breakdown>,
    /// What may make the results misleading.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// What the run could not see. No limit on that is met.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blind_spots: Vec<BlindSpot>,
    /// The command that repeats the run.
    #[serde(default)]
    pub command: String,
}

/// A reason why a run could not see something.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlindSpot {
    /// What it could not see.
    pub hides: Hidden,
    /// A clause that reads well after "but".
    pub reason: String,
}

impl BlindSpot {
    /// A reason why the run could not see `hides`.
    pub fn new(hides: Hidden, reason: impl Into<String>) -> Self {
        Self { hides, reason: reason.into() }
    }
}

/// A kind of inconsistency that a run may be unable to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Hidden {
    /// Reads that miss a write, and so every score of disorder.
    StaleReads,
    /// Acknowledged writes that are gone at the end.
    LostWrites,
    /// Copies that differ at the end.
    Divergence,
}

/// Latency of the operations that succeeded, from when each was meant to start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Latency {
    /// The median.
    pub p50_ns: u64,
    /// The 90th percentile.
    pub p90_ns: u64,
    /// The 99th percentile.
    pub p99_ns: u64,
    /// The 99.9th percentile.
    pub p999_ns: u64,
    /// The slowest.
    pub max_ns: u64,
}
