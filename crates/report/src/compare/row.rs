//! One line of the table: a cell of one side, with an estimate of each measure.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    change::Change,
    measure::{Measure, Range},
    results::Cell,
    stats,
    trial::Trial,
};

#[derive(Debug, Serialize)]
pub(super) struct Row {
    /// The cell's name.
    pub(super) name: String,
    /// The folder that it came from, or its part in a gate.
    pub(super) source: String,
    /// The index of the row that it is compared with.
    pub(super) reference: Option<usize>,
    /// How its workload differs from that row's.
    pub(super) differences: Vec<String>,
    /// Without those that no trial has.
    pub(super) measures: BTreeMap<Measure, Estimate>,
    pub(super) trials: Vec<Trial>,
    /// What it shares with the rows around it. May be empty.
    #[serde(skip)]
    pub(super) heading: String,
    /// What tells it from them.
    #[serde(skip)]
    pub(super) label: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Estimate {
    pub(super) median: Range,
    /// Holds the true median with `confidence`.
    pub(super) interval: Range,
    pub(super) confidence: f64,
    /// From the reference row.
    pub(super) change: Option<Change>,
    #[serde(skip)]
    pub(super) sample: Sample,
}

/// The lower and upper bounds of a measure over the trials, each in rising order.
#[derive(Debug)]
pub(super) struct Sample {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

impl Row {
    pub(super) fn new(cell: &Cell, source: &str, heading: &str, label: &str) -> Self {
        let estimate = |measure| Some((measure, Estimate::new(measure, &cell.trials)?));
        Self {
            name: cell.name.clone(),
            source: source.into(),
            reference: None,
            differences: Vec::new(),
            measures: Measure::ALL.into_iter().filter_map(estimate).collect(),
            trials: cell.trials.clone(),
            heading: heading.into(),
            label: label.into(),
        }
    }

    /// Names the row away from its table.
    pub(super) fn title(&self) -> String {
        match (self.heading == self.name, self.label == self.source) {
            (true, true) => format!("{} ({})", self.name, self.source),
            _ if self.heading.is_empty() => self.label.clone(),
            _ => self.name.clone(),
        }
    }

    /// Whether it has trials, and all of them are known to be linearizable.
    pub(super) fn is_clean(&self) -> bool {
        !self.trials.is_empty() && self.trials.iter().all(|trial| trial.linearizable == Some(true))
    }
}

impl Estimate {
    fn new(measure: Measure, trials: &[Trial]) -> Option<Self> {
        trials.iter().find_map(|trial| measure.of(trial))?;
        // Leaving out a trial that lacks the measure could drop the very worst.
        let ranges = trials.iter().map(|trial| measure.of(trial).unwrap_or(Range::UNKNOWN));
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
