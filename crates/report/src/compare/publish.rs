//! Writes a comparison's files, and keeps what is needed to write a campaign's again.

use std::{fs, path::Path};

use serde::{Deserialize, Serialize};

use super::{
    CampaignFolder, CompareError, Comparison, Gate, Results, Trend, render, results::Baseline, stored,
};

const GATE: &str = "gate.json";
const TREND: &str = "trend.jsonl";

/// The baseline as it was when the results were judged; the original moves on.
#[derive(Serialize, Deserialize)]
struct StoredGate {
    format: u32,
    min_effect: f64,
    baseline: Baseline,
}

impl Comparison {
    /// Writes `report.html`, `summary.md`, `junit.xml` and `comparison.json` into `folder`, with copies of
    /// the baseline and the trend if it has them.
    pub fn publish(&self, folder: &Path) -> Result<(), CompareError> {
        if folder.join("summary.json").exists() {
            return Err(CompareError::new(
                folder,
                "this is a run's folder, whose report would be overwritten",
            ));
        }
        self.keep_gate(&folder.join(GATE))?;
        if !self.trend.nights.is_empty() {
            self.trend.save(&folder.join(TREND))?;
        }
        stored::write(&folder.join("comparison.json"), &self.to_json())?;
        stored::write(&folder.join("summary.md"), &self.to_markdown())?;
        let junit = folder.join("junit.xml");
        stored::write(&junit, &render::junit(self).map_err(|error| CompareError::new(&junit, error))?)?;
        let page = folder.join("report.html");
        stored::write(&page, &render::page(self, folder).map_err(|error| CompareError::new(&page, error))?)
    }

    /// Judges what a folder holds now. A campaign keeps the gate and the trend it was last published with.
    pub fn of_folder(folder: &Path) -> Result<Self, CompareError> {
        let path = folder.join(GATE);
        if path.exists() && !CampaignFolder::is_at(folder) {
            return Err(CompareError::new(
                folder,
                "`disorder compare --gate` wrote this report; run that again",
            ));
        }
        let stored: Option<StoredGate> = path.exists().then(|| stored::read_json(&path)).transpose()?;
        let gate = stored
            .map(|gate| Gate { baseline: gate.baseline.into_results(&path), min_effect: gate.min_effect });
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
                let stored = StoredGate { format: stored::FORMAT, min_effect: gate.min_effect, baseline };
                stored::write(path, &stored::to_json(&stored))
            }
            None if path.exists() => fs::remove_file(path).map_err(|error| CompareError::new(path, error)),
            None => Ok(()),
        }
    }
}
