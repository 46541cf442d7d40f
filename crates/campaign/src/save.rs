//! Stores a comparison, with what is needed to judge a campaign again.

use std::{fs, path::Path};

use disorder_analysis::RunFolder;
use serde::{Deserialize, Serialize};

use crate::{CampaignFolder, CompareError, Comparison, Gate, Results, Trend, results::Baseline, stored};

const GATE: &str = "gate.json";
const TREND: &str = "trend.jsonl";

/// The baseline as it was when the results were judged; the original moves on.
#[derive(Serialize, Deserialize)]
struct StoredGate {
    format: u32,
    min_effect: f64,
    #[serde(default)]
    performance: bool,
    baseline: Baseline,
}

impl Comparison {
    /// Writes `comparison.json` into `folder`, with copies of the baseline and the trend if it has them.
    pub fn save(&self, folder: &Path) -> Result<(), CompareError> {
        if RunFolder::new(folder).has_summary() {
            return Err(CompareError::new(
                folder,
                "this is a run's folder, whose report would be overwritten",
            ));
        }
        self.keep_gate(&folder.join(GATE))?;
        if !self.trend.nights().is_empty() {
            self.trend.save(&folder.join(TREND))?;
        }
        stored::write(&folder.join("comparison.json"), &self.to_json())
    }

    /// Adds these results to the trend at `path`, and keeps that trend for the page. A night that is
    /// already there, as after resuming, is replaced; one without a finished trial adds nothing.
    pub fn extend_trend(&mut self, path: &Path) -> Result<(), CompareError> {
        let mut trend = Trend::load(path)?;
        let rows: Vec<_> = self.rows.iter().filter(|row| !self.is_baseline(row)).collect();
        if trend.add_night(&rows, self.verdict()) {
            trend.save(path)?;
        }
        self.trend = trend;
        Ok(())
    }

    /// Judges what a folder holds now. A campaign keeps the gate and the trend it was last saved with.
    pub fn of_folder(folder: &Path) -> Result<Self, CompareError> {
        let path = folder.join(GATE);
        if path.exists() && !CampaignFolder::is_at(folder) {
            return Err(CompareError::new(
                folder,
                "`disorder compare --gate` wrote this report; run that again",
            ));
        }
        let stored: Option<StoredGate> = path.exists().then(|| stored::read_json(&path)).transpose()?;
        let gate = stored.map(|gate| Gate {
            baseline: gate.baseline.into_results(&path),
            min_effect: gate.min_effect,
            performance: gate.performance,
        });
        let mut comparison = Self::campaign(&Results::load(folder)?, gate.as_ref());
        comparison.trend = Trend::load(&folder.join(TREND))?;
        Ok(comparison)
    }

    /// The comparison as indented JSON and a final newline.
    pub fn to_json(&self) -> String {
        stored::to_json(self)
    }

    fn keep_gate(&self, path: &Path) -> Result<(), CompareError> {
        match &self.gate {
            Some(gate) => {
                let baseline = Baseline::of(&gate.baseline);
                let stored = StoredGate {
                    format: stored::FORMAT,
                    min_effect: gate.min_effect,
                    performance: gate.performance,
                    baseline,
                };
                stored::write(path, &stored::to_json(&stored))
            }
            None if path.exists() => fs::remove_file(path).map_err(|error| CompareError::new(path, error)),
            None => Ok(()),
        }
    }
}
