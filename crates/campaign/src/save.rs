//! Stores a comparison, with what is needed to judge a campaign again.

use std::{
    fs::{self, File},
    path::Path,
};

use disorder_analysis::{RunFolder, files};
use serde::{Deserialize, Serialize};

use crate::{CampaignFolder, CompareError, Comparison, Gate, Results, Trend, results::Baseline, stored};

const GATE: &str = "gate.json";
const TREND: &str = "trend.jsonl";
const COMPARISON: &str = "comparison.json";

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
    /// Fails if [`save`](Self::save) would have to replace a file that is not a comparison's.
    pub fn check_folder(folder: &Path, has_gate: bool, has_trend: bool) -> Result<(), CompareError> {
        if RunFolder::new(folder).has_summary() {
            return Err(CompareError::new(
                folder,
                "this is a run's folder, whose report would be overwritten",
            ));
        }
        let names = [Some(COMPARISON), has_gate.then_some(GATE), has_trend.then_some(TREND)];
        names.into_iter().flatten().try_for_each(|name| stored::ensure_replaceable(&folder.join(name)))
    }

    /// Writes `comparison.json` into `folder`, with copies of the baseline and the trend if it has them.
    pub fn save(&self, folder: &Path) -> Result<(), CompareError> {
        let has_trend = !self.trend.nights().is_empty();
        Self::check_folder(folder, self.gate.is_some(), has_trend)?;
        self.keep_gate(&folder.join(GATE))?;
        // The trend itself may be kept here, and have gained a night since.
        if has_trend && !self.trend.is_from(&folder.join(TREND)) {
            self.trend.save(&folder.join(TREND))?;
        }
        stored::write(&folder.join(COMPARISON), &self.to_json())
    }

    /// Adds these results to the trend at `path`, and keeps that trend for the page, even if it cannot be written. A
    /// night that is already there, as after resuming, is replaced; one without a finished trial adds nothing.
    pub fn extend_trend(&mut self, path: &Path) -> Result<(), CompareError> {
        // The file is replaced, so gates take turns on its folder. A file system without locks is no reason to fail.
        let folder = files::folder_of(&files::target(path)).to_owned();
        let _turn =
            fs::create_dir_all(&folder).and_then(|()| File::open(&folder)).inspect(|it| drop(it.lock()));
        let mut trend = Trend::load(path)?;
        let rows: Vec<_> = self.rows.iter().filter(|row| !self.is_baseline(row)).collect();
        let saved = if trend.add_night(&rows, self.verdict()) { trend.save(path) } else { Ok(()) };
        self.trend = trend;
        saved
    }

    /// Judges what a folder holds now. A campaign keeps the gate and the trend it was last saved with.
    pub fn of_folder(folder: &Path) -> Result<Self, CompareError> {
        let path = folder.join(GATE);
        let has_gate = files::is_ours(&path);
        if has_gate && !CampaignFolder::is_at(folder) {
            return Err(CompareError::new(
                folder,
                "`disorder compare --gate` wrote this report; run that again",
            ));
        }
        let stored: Option<StoredGate> = has_gate.then(|| stored::read_json(&path)).transpose()?;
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
            None if stored::read_json::<StoredGate>(path).is_ok() => {
                fs::remove_file(path).map_err(|error| CompareError::new(path, error))
            }
            None => Ok(()),
        }
    }
}
