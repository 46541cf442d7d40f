//! One finished run, reduced to what a comparison needs.

use disorder_analysis::{LimitStatus, Measure, Range, RunFolder, Summary, Verdict, VisibilityRange};
use serde::{Deserialize, Serialize};

use crate::values::{Values, rounded};

/// The unit of evidence. Baselines store these, so a new field needs a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Trial {
    /// Unless it is a checked history.
    pub seed: Option<u64>,
    pub(crate) started_at: String,
    pub(crate) verdict: Verdict,
    /// `None` when undecided.
    pub linearizable: Option<bool>,
    /// Whether lost writes are all that keeps it from being linearizable.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) only_lost_writes: bool,
    pub(crate) anomalies: u64,
    #[serde(flatten)]
    pub(crate) values: Values,
    /// How many were acknowledged. `None` in results that have neither such keys nor a record of their caps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) write_once_keys: Option<u64>,
    /// How many of the lost writes are of those.
    #[serde(skip_serializing_if = "is_zero")]
    pub(crate) lost_write_once_keys: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) store_version: Option<String>,
    /// Operations sent a second to each key.
    pub(crate) key_rate: Option<f64>,
    pub(crate) write_share: Option<f64>,
    /// The workload's own limits that were not shown to be kept, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) breaches: Vec<String>,
    /// Its curve of t-visibility, which is empty if no read was stale. A baseline has none.
    #[serde(skip)]
    pub(crate) visibility: Option<Vec<VisibilityRange>>,
    /// Where the run is, unless it comes from a baseline.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none", serialize_with = "lossy")]
    pub folder: Option<RunFolder>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

fn lossy<S: serde::Serializer>(folder: &Option<RunFolder>, to: S) -> Result<S::Ok, S::Error> {
    folder.as_ref().map(|folder| folder.path().to_string_lossy()).serialize(to)
}

impl Trial {
    /// The evidence in a summary, or why there is none.
    pub(crate) fn new(summary: &Summary, folder: &RunFolder) -> Result<Self, String> {
        let run = summary.run.as_ref();
        if let Some(reason) = summary.cut_short() {
            return Err(run.and_then(|run| run.error.clone()).unwrap_or_else(|| reason.into()));
        }
        if summary.verdict == Verdict::Error {
            return Err("no operation succeeded".into());
        }
        let write_once = summary.write_once.unwrap_or_default();
        let breaches = summary.limits.iter().filter(|limit| limit.status != LimitStatus::Met);
        Ok(Self {
            seed: run.map(|run| run.seed),
            started_at: run.map(|run| run.started_at.clone()).unwrap_or_default(),
            verdict: summary.verdict,
            linearizable: summary.linearizable,
            anomalies: summary.anomaly_count,
            only_lost_writes: summary.linearizable == Some(false)
                && summary.load_is_linearizable() == Some(true),
            values: Values::of(summary),
            write_once_keys: summary.key_life_ns.map(|_| write_once.acknowledged),
            lost_write_once_keys: write_once.lost_writes,
            store_version: run.and_then(|run| run.store_version.clone()),
            key_rate: run.map(|run| rounded(run.achieved_rate / run.key_count.max(1) as f64)),
            write_share: run.map(|run| rounded(run.write_share)),
            breaches: breaches.map(|limit| limit.message.clone()).collect(),
            visibility: match &summary.staleness {
                Some(staleness) => Some(staleness.visibility.clone()),
                None => (summary.stale_reads == Some(0)).then(Vec::new),
            },
            folder: Some(folder.to_owned()),
        })
    }

    /// The bounds on a measure, if the trial has it.
    pub fn value(&self, measure: &'static Measure) -> Option<Range> {
        self.values.get(measure).map(|value| value.bounds)
    }

    pub(crate) fn load_is_linearizable(&self) -> Option<bool> {
        self.linearizable.map(|linearizable| linearizable || self.only_lost_writes)
    }

    /// The same trial, as a baseline holds it.
    pub(crate) fn detached(&self) -> Self {
        Self { folder: None, visibility: None, ..self.clone() }
    }

    /// Whether both are copies of one run, which must count once.
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        !self.started_at.is_empty()
            && self.started_at == other.started_at
            && self.detached() == other.detached()
    }
}
