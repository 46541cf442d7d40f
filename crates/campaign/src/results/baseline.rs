//! Results as one small file, fit to commit.

use std::path::{Path, PathBuf};

use disorder_analysis::RunFolder;
use serde::{Deserialize, Serialize};

use super::Results;
use crate::{CampaignFolder, CompareError, cell::Cell, stored, trial::Trial};

pub(super) const BASELINE: &str = "baseline.json";

#[derive(Serialize, Deserialize)]
pub(crate) struct Baseline {
    format: u32,
    campaign: Option<String>,
    cells: Vec<Cell>,
}

impl Baseline {
    pub(crate) fn of(results: &Results) -> Self {
        let detach =
            |cell: &Cell| Cell { trials: cell.trials.iter().map(Trial::detached).collect(), ..cell.clone() };
        let cells = results.cells.iter().map(detach).collect();
        Self { format: stored::FORMAT, campaign: results.campaign.clone(), cells }
    }

    pub(crate) fn into_results(self, path: &Path) -> Results {
        Results { path: path.into(), campaign: self.campaign, cells: self.cells, warnings: Vec::new() }
    }
}

impl Results {
    pub(super) fn read_baseline(file: &Path) -> Result<Self, CompareError> {
        Ok(stored::read_json::<Baseline>(file)?.into_results(file))
    }

    /// Makes these results the baseline in `folder`, in place of any earlier one, and returns its file.
    /// Results with a trial missing or in error are refused.
    pub fn promote(&self, folder: &Path) -> Result<PathBuf, CompareError> {
        if let Some((cell, gap)) = self.cells.iter().find_map(|cell| Some((cell, cell.gaps.first()?))) {
            let cause = format!("incomplete results cannot be a baseline. {}: {}", cell.name, gap.cause);
            return Err(CompareError::new(&self.path, cause));
        }
        if CampaignFolder::is_at(folder) || RunFolder::new(folder).has_summary() {
            return Err(CompareError::new(
                folder,
                "this holds a run or campaign; a baseline needs its own folder",
            ));
        }
        let file = folder.join(BASELINE);
        stored::write(&file, &stored::to_json(&Baseline::of(self)))?;
        Ok(file)
    }
}
