//! What a summary says of the run that recorded its history.

use disorder_history::{Breakdown, Latency};
use serde::{Deserialize, Serialize};

/// The facts of a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
    /// All such times together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stalled_ns: Option<u64>,
    /// The user stopped the load early.
    #[serde(default)]
    pub interrupted: bool,
    /// `--fail-fast` ended the load before its time.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stopped_early: bool,
    /// What cut the run short. A run with an error never passes.
    #[serde(default)]
    pub error: Option<String>,
    /// Set if the store crashed or never recovered, which fails a run that has a limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub breakdown: Option<Breakdown>,
    /// What shows that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub breakdown_reason: Option<String>,
    /// What may make the results misleading.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The command that repeats the run. Only the run itself knows it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub command: String,
}
