//! One finished run, reduced to what a comparison needs.

use disorder_analysis::{
    LimitStatus, Measure, Range, RunFolder, Summary, Verdict, VisibilityRange,
    measures::ANOMALIES,
    models::{Choice, UnknownModel},
};
use serde::{Deserialize, Serialize};

use crate::{
    migrate,
    values::{Values, rounded},
};

/// The unit of evidence. Baselines store these, so a new field needs a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Trial {
    /// Unless it is a checked history.
    pub seed: Option<u64>,
    pub(crate) started_at: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) model: Choice,
    /// How it fared against its workload's own limits.
    pub verdict: Verdict,
    /// `None` when undecided.
    pub linearizable: Option<bool>,
    /// Whether lost writes are all that keeps it from being linearizable.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) only_lost_writes: bool,
    #[serde(flatten)]
    pub(crate) values: Values,
    /// How the store broke down, or what cut short a run that had already failed. Such a trial is a finding, and
    /// is never run again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<String>,
    /// The longest that disorder itself stood still, if that was long.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stall_ns: Option<u64>,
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

fn is_default(model: &Choice) -> bool {
    *model == Choice::default()
}

fn lossy<S: serde::Serializer>(folder: &Option<RunFolder>, to: S) -> Result<S::Ok, S::Error> {
    folder.as_ref().map(|folder| folder.path().to_string_lossy()).serialize(to)
}

impl Trial {
    /// The evidence in a summary, or why there is none.
    pub(crate) fn new(summary: &Summary, folder: &RunFolder) -> Result<Self, String> {
        let run = summary.run.as_ref();
        let breakdown =
            run.and_then(|run| Some(format!("{}: {}", run.breakdown?, run.breakdown_reason.as_ref()?)));
        let cut_short =
            summary.cut_short().map(|reason| run.and_then(|run| run.error.clone()).unwrap_or(reason.into()));
        let failure = match (breakdown, cut_short, summary.verdict) {
            (Some(reason), ..) | (_, Some(reason), Verdict::Fail) => Some(reason),
            (_, Some(reason), _) => return Err(reason),
            (_, _, Verdict::Error) => return Err("no operation succeeded".into()),
            _ => None,
        };
        let is_breach = |status| {
            status == LimitStatus::Exceeded || (status == LimitStatus::Undecided && failure.is_none())
        };
        let breaches = summary.limits.iter().filter(|limit| is_breach(limit.status));
        let breaches = breaches.map(|limit| limit.message.clone()).collect();
        let mut trial = Self {
            seed: run.map(|run| run.seed),
            started_at: run.map(|run| run.started_at.clone()).unwrap_or_default(),
            model: summary.model.parse().map_err(|error: UnknownModel| error.to_string())?,
            verdict: summary.verdict,
            linearizable: summary.linearizable,
            only_lost_writes: summary.linearizable == Some(false)
                && summary.load_is_linearizable() == Some(true),
            values: Values::of(summary),
            failure,
            stall_ns: run.and_then(|run| run.stall_ns),
            store_version: run.and_then(|run| run.store_version.clone()),
            key_rate: run.map(|run| rounded(run.achieved_rate / run.key_count.max(1) as f64)),
            write_share: run.map(|run| rounded(run.write_share)),
            breaches,
            visibility: match &summary.staleness {
                Some(staleness) => Some(staleness.visibility.clone()),
                None => (summary.stale_reads == Some(0)).then(Vec::new),
            },
            folder: Some(folder.to_owned()),
        };
        migrate::run(&mut trial, summary.format, folder);
        Ok(trial)
    }

    pub(crate) fn anomalies(&self) -> u64 {
        self.value(&ANOMALIES).map_or(0, |count| count.lower as u64)
    }

    /// Whether its figures may be more ours than the store's. What fails it despite a stall is the store's.
    pub(crate) fn is_spoilt_by_stall(&self) -> bool {
        self.stall_ns.is_some() && self.verdict != Verdict::Fail && self.failure.is_none()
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
