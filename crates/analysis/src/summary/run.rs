//! What a run knows beyond its history.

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
    /// The user stopped the load early.
    #[serde(default)]
    pub interrupted: bool,
    /// What cut the run short. A run with an error never passes.
    #[serde(default)]
    pub error: Option<String>,
    /// What may make the results misleading.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The command that repeats the run.
    #[serde(default)]
    pub command: String,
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
