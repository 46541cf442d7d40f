//! One line of the table: a cell of one side, with an estimate of each measure.

use std::collections::{BTreeMap, BTreeSet};

use disorder_analysis::{BlindSpot, LimitStatus, Measure, Range, measures, models::Choice};
use serde::Serialize;

use crate::{cell::Cell, stats, trial::Trial};

/// A cell of one side.
#[derive(Debug, Serialize)]
pub struct Row {
    /// The cell's name.
    pub name: String,
    /// The folder that it came from, or its part in a gate.
    pub source: String,
    /// The index of the row that it is compared with.
    pub reference: Option<usize>,
    /// How its workload differs from that row's.
    pub differences: Vec<String>,
    /// Without those that no trial has.
    pub measures: BTreeMap<&'static Measure, Estimate>,
    /// Those that finished.
    pub trials: Vec<Trial>,
    /// What it shares with the rows around it. May be empty.
    #[serde(skip)]
    pub heading: String,
    /// What tells it from them.
    #[serde(skip)]
    pub label: String,
}

/// What a row's trials say of one measure.
#[derive(Debug, Serialize)]
pub struct Estimate {
    /// The median over the trials.
    pub median: Range,
    /// Holds the true median with `confidence`.
    pub interval: Range,
    /// From 0 to 1.
    pub confidence: f64,
    /// From the reference row.
    pub change: Option<Change>,
    #[serde(skip)]
    pub(crate) sample: Sample,
}

/// How a measure differs from the reference row's.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Change {
    /// What the trials show.
    pub outcome: Shift,
    /// The lesser of the p-values of a rise and a fall, adjusted for the number of tests.
    pub(crate) p: f64,
    /// The outcome for a change for the worse alone, which is what a gate asks.
    #[serde(skip)]
    pub(crate) worse: Shift,
}

/// In rising order of what it says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Shift {
    /// The test or the minimum effect says no.
    NotShown,
    /// No difference could be significant.
    TooFewTrials,
    /// Some scores within the ranges would show a difference, and others would not.
    RangesTooWide,
    /// Significantly, and by enough to matter.
    Lower,
    /// Likewise.
    Higher,
}

/// What the tests go by: the lower and upper bounds of a measure over the trials, each in rising order.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) median: Range,
}

impl Row {
    pub(crate) fn new(cell: &Cell, source: &str, heading: &str, label: &str) -> Self {
        let estimate =
            |measure| Some((measure, Estimate::new(cell.trials.iter().map(|trial| trial.value(measure)))?));
        Self {
            name: cell.name.clone(),
            source: source.into(),
            reference: None,
            differences: Vec::new(),
            measures: measures::compared().filter_map(estimate).collect(),
            trials: cell.trials.clone(),
            heading: heading.into(),
            label: label.into(),
        }
    }

    /// Names the row away from its table.
    pub fn title(&self) -> String {
        match (self.heading == self.name, self.label == self.source) {
            (true, true) => format!("{} ({})", self.name, self.source),
            _ if self.heading.is_empty() => self.label.clone(),
            _ => self.name.clone(),
        }
    }

    /// Whether it has trials, and all of them are known to be linearizable until their final reads.
    pub fn is_clean(&self) -> bool {
        !self.trials.is_empty() && self.trials.iter().all(|trial| trial.load_is_linearizable() == Some(true))
    }

    /// Whether the model of its trials has `measure`.
    pub fn can_have(&self, measure: &Measure) -> bool {
        self.trials.first().map_or_else(Choice::default, |trial| trial.model).gives(measure)
    }

    /// For each trial, whether it kept `guarantee`, or with `None` linearizability, if that is known.
    pub fn kept(&self, guarantee: Option<&'static Measure>) -> impl Iterator<Item = Option<bool>> {
        self.trials.iter().map(move |trial| {
            let Some(guarantee) = guarantee else { return trial.linearizable };
            let status = trial.values.get(guarantee)?.against(0.0);
            (status != LimitStatus::Undecided).then_some(status == LimitStatus::Met)
        })
    }

    /// The trials' mean chance that a read misses a write, as steps: each holds up to its time after the
    /// acknowledgement. It is empty if no read was stale, and `None` if no trial tells.
    pub fn visibility(&self) -> Option<Vec<(u64, f64)>> {
        let curves: Vec<_> = self.trials.iter().filter_map(|trial| trial.visibility.as_ref()).collect();
        let ends: BTreeSet<u64> = curves.iter().copied().flatten().map(|range| range.until_ns).collect();
        let mean = |end| {
            let ranges = curves.iter().filter_map(|curve| curve.iter().find(|range| range.until_ns >= end));
            (end, ranges.map(|range| range.chance()).sum::<f64>() / curves.len() as f64)
        };
        (!curves.is_empty()).then(|| ends.into_iter().map(mean).collect())
    }

    /// What kept `measure` from showing a rise, if something did in most trials.
    pub(crate) fn usual_blind_spot(&self, measure: &'static Measure) -> Option<&BlindSpot> {
        self.blind_spots(measure).next().filter(|_| 2 * self.blind_spots(measure).count() > self.trials.len())
    }

    /// What kept some trial from showing any of `measure`.
    pub(crate) fn total_blind_spot(&self, measure: &'static Measure) -> Option<&BlindSpot> {
        self.blind_spots(measure).find(|spot| spot.is_total())
    }

    fn blind_spots(&self, measure: &'static Measure) -> impl Iterator<Item = &BlindSpot> {
        self.trials.iter().filter_map(move |trial| trial.values.get(measure)?.blind_spots.first())
    }

    /// Whether some trial certainly had some of what `measure` counts.
    pub(crate) fn has_any(&self, measure: &'static Measure) -> bool {
        self.trials.iter().filter_map(|trial| trial.value(measure)).any(|value| value.lower > 0.0)
    }
}

impl Estimate {
    fn new(values: impl Iterator<Item = Option<Range>> + Clone) -> Option<Self> {
        values.clone().flatten().next()?;
        // Leaving out a trial that lacks the measure could drop the very worst.
        let ranges = values.map(|value| value.unwrap_or(Range::UNKNOWN));
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
            ranges.map(|range| (range.lower, range.upper)).unzip();
        lower.sort_by(f64::total_cmp);
        upper.sort_by(f64::total_cmp);
        let (rank, confidence) = stats::interval_rank(lower.len());
        let median = Range { lower: stats::median(&lower), upper: stats::median(&upper) };
        Some(Self {
            median,
            interval: Range { lower: lower[rank - 1], upper: upper[upper.len() - rank] },
            confidence,
            change: None,
            sample: Sample { lower, upper, median },
        })
    }
}
