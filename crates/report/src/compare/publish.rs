//! Writes a comparison's files, and keeps what is needed to write a campaign's again.

use std::{fs, path::Path};

use serde::{Deserialize, Serialize};

use super::{CampaignFolder, CompareError, Comparison, Gate, Trend, render, results::Baseline, stored};

const GATE: &str = "gate.json";
const TREND: &str = "trend.jsonl";

/// The baseline as it was when the campaign was judged; the original moves on.
#[derive(Serialize, Deserialize)]
struct StoredGate {
    format: u32,
    min_effect: f64,
    baseline: Baseline,
}

impl Comparison {
    /// Writes `report.html`, `summary.md`, `junit.xml` and `comparison.json` into `folder`.
    pub fn publish(&self, folder: &Path) -> Result<(), CompareError> {
        if folder.join("summary.json").exists() {
            return Err(CompareError::new(
                folder,
                "this is a run's folder, whose report would be overwritten",
            ));
        }
        stored::write(&folder.join("comparison.json"), &self.to_json())?;
        stored::write(&folder.join("summary.md"), &self.to_markdown())?;
        let junit = folder.join("junit.xml");
        stored::write(&junit, &render::junit(self).map_err(|error| CompareError::new(&junit, error))?)?;
        let page = folder.join("report.html");
        stored::write(&page, &render::page(self, folder).map_err(|error| CompareError::new(&page, error))?)
    }

    /// The comparison as indented JSON and a final newline.
    pub fn to_json(&self) -> String {
        stored::to_json(self)
    }
}

impl CampaignFolder {
    /// Publishes the campaign's comparison here, with the gate that it was made by.
    pub fn publish(&self, comparison: &Comparison, gate: Option<&Gate>) -> Result<(), CompareError> {
        let path = self.path.join(GATE);
        match gate {
            Some(Gate { baseline, min_effect }) => {
                let gate = StoredGate {
                    format: stored::FORMAT,
                    min_effect: *min_effect,
                    baseline: Baseline::of(baseline),
                };
                stored::write(&path, &stored::to_json(&gate))?;
            }
            None if path.exists() => {
                fs::remove_file(&path).map_err(|error| CompareError::new(&path, error))?
            }
            None => {}
        }
        if !comparison.trend.nights.is_empty() {
            comparison.trend.save(&self.path.join(TREND))?;
        }
        comparison.publish(&self.path)
    }

    /// Judges what the folder holds now, with the gate and the trend that it was last published with.
    pub fn comparison(&self) -> Result<Comparison, CompareError> {
        let path = self.path.join(GATE);
        let stored: Option<StoredGate> = path.exists().then(|| stored::read_json(&path)).transpose()?;
        let gate = stored
            .map(|gate| Gate { baseline: gate.baseline.into_results(&path), min_effect: gate.min_effect });
        let mut comparison = Comparison::campaign(&self.results(None), gate.as_ref());
        comparison.trend = Trend::load(&self.path.join(TREND))?;
        Ok(comparison)
    }
}
