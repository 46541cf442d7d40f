//! `disorder-campaign`, with a [`Comparison`] that can draw itself.
//!
//! ```no_run
//! use std::path::Path;
//!
//! use disorder_report::compare::{Comparison, Gate, Results};
//!
//! let gate = Gate::new(Results::load(Path::new("baseline"))?, None);
//! let comparison = Comparison::gate(&gate, &Results::load(Path::new("tonight"))?);
//! println!("{}", comparison.to_markdown());
//! # Ok::<(), disorder_report::compare::CompareError>(())
//! ```

use std::path::Path;

use disorder_analysis::Verdict;
use disorder_campaign::Comparison as Inner;
pub use disorder_campaign::{
    CampaignFolder, CompareError, Gate, InvalidShard, Plan, PlannedTrial, Results, Shard, Trend,
};
use serde::Serialize;

use crate::campaign;

/// A table of what each configuration scored and cost. It serializes as `compare --json` prints it.
#[derive(Debug, Serialize)]
#[serde(transparent)]
pub struct Comparison(Inner);

impl Comparison {
    /// As [`disorder_campaign::Comparison::of`].
    pub fn of(sides: &[Results]) -> Self {
        Self(Inner::of(sides))
    }

    /// Judges a candidate against a baseline.
    pub fn gate(gate: &Gate, candidate: &Results) -> Self {
        Self(Inner::gate(gate, candidate))
    }

    /// As [`disorder_campaign::Comparison::campaign`].
    pub fn campaign(results: &Results, gate: Option<&Gate>) -> Self {
        Self(Inner::campaign(results, gate))
    }

    /// As [`disorder_campaign::Comparison::of_folder`].
    pub fn of_folder(folder: &Path) -> Result<Self, CompareError> {
        Inner::of_folder(folder).map(Self)
    }

    /// As [`disorder_campaign::Comparison::verdict`].
    pub fn verdict(&self) -> Verdict {
        self.0.verdict()
    }

    /// As [`disorder_campaign::Comparison::extend_trend`].
    pub fn extend_trend(&mut self, path: &Path) -> Result<(), CompareError> {
        self.0.extend_trend(path)
    }

    /// The comparison as indented JSON and a final newline.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// As [`campaign::text`].
    pub fn to_text(&self, colour: bool) -> String {
        campaign::text(&self.0, colour, usize::MAX)
    }

    /// As [`campaign::markdown`].
    pub fn to_markdown(&self) -> String {
        campaign::markdown(&self.0)
    }

    /// As [`campaign::publish`].
    pub fn publish(&self, folder: &Path) -> Result<(), CompareError> {
        campaign::publish(&self.0, folder)
    }
}
