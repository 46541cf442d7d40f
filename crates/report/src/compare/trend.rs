//! A history of nights: the medians of each, one night a line.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    CompareError, Comparison,
    gate::BASELINE,
    measure::{Measure, Range},
    stored,
};
use crate::Verdict;

/// What earlier campaigns scored, oldest first.
#[derive(Clone, Debug, Default)]
pub struct Trend {
    pub(super) nights: Vec<Night>,
}

/// Trends are kept for years, so a new field needs a default.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Night {
    format: u32,
    /// When its first trial began, which also tells it from other nights.
    pub(super) started_at: String,
    pub(super) verdict: Verdict,
    pub(super) cells: Vec<Medians>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Medians {
    pub(super) name: String,
    trials: usize,
    i: Option<Range>,
    delta_ns: Option<Range>,
    lost_writes: Option<Range>,
    availability: Option<Range>,
    throughput: Option<Range>,
    p99_ns: Option<Range>,
}

impl Medians {
    pub(super) fn of(&self, measure: Measure) -> Option<Range> {
        match measure {
            Measure::I => self.i,
            Measure::Delta => self.delta_ns,
            Measure::LostWrites => self.lost_writes,
            Measure::Availability => self.availability,
            Measure::Throughput => self.throughput,
            Measure::P99 => self.p99_ns,
        }
    }
}

impl Trend {
    /// Reads a trend's file. One that does not exist yet has no nights.
    pub fn load(path: &Path) -> Result<Self, CompareError> {
        if !path.exists() {
            return Ok(Self::default());
        }
        let text = stored::read_text(path)?;
        let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
        let parse = |(line, number): (&str, usize)| {
            stored::parse_json(line)
                .map_err(|cause| CompareError::new(path, format!("line {number}: {cause}")))
        };
        Ok(Self { nights: lines.map(parse).collect::<Result<_, _>>()? })
    }

    pub(super) fn save(&self, path: &Path) -> Result<(), CompareError> {
        let line = |night| serde_json::to_string(night).map(|json| json + "\n");
        let text: Result<String, _> = self.nights.iter().map(line).collect();
        stored::write(path, &text.map_err(|error| CompareError::new(path, error))?)
    }
}

impl Comparison {
    /// Adds these results to the trend at `path`, and shows that trend on the page. A night that is
    /// already there, as after resuming, is replaced; one without a finished trial adds nothing.
    pub fn extend_trend(&mut self, path: &Path) -> Result<(), CompareError> {
        self.trend = Trend::load(path)?;
        let rows = || self.rows.iter().filter(|row| !self.is_gated() || row.source != BASELINE);
        let starts = || rows().flat_map(|row| &row.trials).map(|trial| &trial.started_at);
        let Some(started_at) = starts().min().cloned() else { return Ok(()) };
        let cells = rows().map(|row| {
            let [i, delta_ns, lost_writes, availability, throughput, p99_ns] =
                Measure::ALL.map(|measure| row.measures.get(&measure).map(|estimate| estimate.median));
            let (name, trials) = (row.name.clone(), row.trials.len());
            Medians { name, trials, i, delta_ns, lost_writes, availability, throughput, p99_ns }
        });
        let night =
            Night { format: stored::FORMAT, started_at, verdict: self.verdict(), cells: cells.collect() };
        self.trend.nights.retain(|known| known.started_at != night.started_at);
        self.trend.nights.push(night);
        self.trend.nights.sort_by(|a, b| a.started_at.cmp(&b.started_at));
        self.trend.save(path)
    }
}
