//! One line of the table: a cell of one side, with an estimate of each measure.

use std::collections::BTreeMap;

use disorder_analysis::{Measure, Range, measures};
use serde::Serialize;

use crate::{cell::Cell, stats, trial::Trial};

/// A cell of one side.
#[derive(Debug, Serialize)]
#[non_exhaustive]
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
    pub outcome: Outcome,
    /// The lesser of the p-values of a rise and a fall, adjusted for the number of tests.
    pub(crate) p: f64,
    /// The outcome for a rise alone, which is what a gate asks.
    #[serde(skip)]
    pub(crate) rise: Outcome,
}

/// In rising order of what it says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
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

/// The lower and upper bounds of a measure over the trials, each in rising order.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

impl Row {
    pub(crate) fn new(cell: &Cell, source: &str, heading: &str, label: &str) -> Self {
        let estimate = |measure| Some((measure, Estimate::new(measure, &cell.trials)?));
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

    /// Whether it has trials, and all of them are known to be linearizable.
    pub fn is_clean(&self) -> bool {
        !self.trials.is_empty() && self.trials.iter().all(|trial| trial.linearizable == Some(true))
    }
}

impl Estimate {
    fn new(measure: &'static Measure, trials: &[Trial]) -> Option<Self> {
        trials.iter().find_map(|trial| trial.value(measure))?;
        // Leaving out a trial that lacks the measure could drop the very worst.
        let ranges = trials.iter().map(|trial| trial.value(measure).unwrap_or(Range::UNKNOWN));
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
            ranges.map(|range| (range.lower, range.upper)).unzip();
        lower.sort_by(f64::total_cmp);
        upper.sort_by(f64::total_cmp);
        let (rank, confidence) = stats::interval_rank(trials.len());
        Some(Self {
            median: Range { lower: stats::median(&lower), upper: stats::median(&upper) },
            interval: Range { lower: lower[rank - 1], upper: upper[trials.len() - rank] },
            confidence,
            change: None,
            sample: Sample { lower, upper },
        })
    }
}
