//! One finished run, reduced to what a comparison needs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::{Bounds, LimitStatus, Summary, Verdict};

/// The unit of evidence. Baselines store these, so a new field needs a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Trial {
    pub(super) seed: Option<u64>,
    pub(super) started_at: String,
    pub(super) verdict: Verdict,
    pub(super) linearizable: Option<bool>,
    pub(super) anomalies: u64,
    pub(super) i: Option<Bounds>,
    pub(super) delta_ns: Option<u64>,
    /// Without an upper bound when some keys could not be read at the end.
    pub(super) lost_writes: Option<Bounds>,
    pub(super) availability: Option<f64>,
    pub(super) throughput: Option<f64>,
    pub(super) p99_ns: Option<u64>,
    /// Operations sent a second to each key.
    pub(super) key_rate: Option<f64>,
    pub(super) write_share: Option<f64>,
    /// The workload's own limits that were not shown to be kept, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) breaches: Vec<String>,
    /// Where the run is, unless it comes from a baseline.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none", serialize_with = "lossy")]
    pub(super) folder: Option<PathBuf>,
}

fn lossy<S: serde::Serializer>(folder: &Option<PathBuf>, to: S) -> Result<S::Ok, S::Error> {
    folder.as_deref().map(Path::to_string_lossy).serialize(to)
}

impl Trial {
    /// The evidence in a summary, or why there is none.
    pub(super) fn new(summary: &Summary, folder: &Path) -> Result<Self, String> {
        let run = summary.run.as_ref();
        if let Some(error) = run.and_then(|run| run.error.as_ref()) {
            return Err(error.clone());
        }
        if run.is_some_and(|run| run.interrupted) {
            return Err("the run was interrupted".into());
        }
        if summary.verdict == Verdict::Error {
            return Err("no operation succeeded".into());
        }
        let every_key_checked = summary.unchecked_keys.unwrap_or(0) == 0;
        let breaches = summary.limits.iter().filter(|limit| limit.status != LimitStatus::Met);
        Ok(Self {
            seed: run.map(|run| run.seed),
            started_at: run.map(|run| run.started_at.clone()).unwrap_or_default(),
            verdict: summary.verdict,
            linearizable: summary.linearizable,
            anomalies: summary.anomaly_count,
            i: summary.i,
            delta_ns: summary.delta_ns,
            lost_writes: (summary.lost_writes).map(|lost| Bounds {
                lower: summary.surely_lost_writes(),
                upper: every_key_checked.then_some(lost),
            }),
            availability: summary.availability.map(rounded),
            throughput: run.map(|run| rounded(run.throughput)),
            p99_ns: run.and_then(|run| run.latency).map(|latency| latency.p99_ns),
            key_rate: run.map(|run| rounded(run.achieved_rate / run.key_count.max(1) as f64)),
            write_share: run.map(|run| rounded(run.write_share)),
            breaches: breaches.map(|limit| limit.message.clone()).collect(),
            folder: Some(folder.to_owned()),
        })
    }

    /// The same trial, as a baseline holds it.
    pub(super) fn detached(&self) -> Self {
        Self { folder: None, ..self.clone() }
    }

    /// Whether both are copies of one run, which must count once.
    pub(super) fn is_copy_of(&self, other: &Self) -> bool {
        !self.started_at.is_empty()
            && self.started_at == other.started_at
            && self.detached() == other.detached()
    }
}

/// Few enough digits that a number is the same after a trip through JSON.
fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6
}
