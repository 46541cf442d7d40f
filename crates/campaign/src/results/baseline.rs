//! Results as one small file, fit to commit.

use std::path::{Path, PathBuf};

use disorder_analysis::RunFolder;
use serde::{Deserialize, Serialize};

use super::Results;
use crate::{CampaignFolder, CompareError, cell::Cell, migrate, stored, trial::Trial};

pub(super) const BASELINE: &str = "baseline.json";

#[derive(Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub(crate) struct Baseline {
    format: u32,
    campaign: Option<String>,
    cells: Vec<Cell>,
}

/// A baseline of any format.
#[derive(Deserialize)]
struct Stored {
    format: u32,
    campaign: Option<String>,
    cells: Vec<serde_json::Value>,
}

impl TryFrom<Stored> for Baseline {
    type Error = serde_json::Error;

    fn try_from(Stored { format, campaign, cells }: Stored) -> serde_json::Result<Self> {
        let cells = cells.into_iter().map(|cell| migrate::cell(cell, format)).collect::<Result<_, _>>()?;
        Ok(Self { format: stored::FORMAT, campaign, cells })
    }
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
    /// Results with a trial that is missing or in error, or whose store broke down, are refused.
    pub fn promote(&self, folder: &Path) -> Result<PathBuf, CompareError> {
        let flaw = |cell: &Cell| {
            let gap = cell.gaps.first().map(|gap| &gap.cause);
            Some(format!(
                "{}: {}",
                cell.name,
                gap.or_else(|| cell.trials.iter().find_map(|it| it.failure.as_ref()))?
            ))
        };
        if let Some(flaw) = self.cells.iter().find_map(flaw) {
            let cause = format!("incomplete results cannot be a baseline. {flaw}");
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
