//! The trials found in one place, by cell.

mod baseline;
mod campaign;
mod find;

use std::path::{Path, PathBuf};

use crate::{CampaignFolder, CompareError, cell::Cell};
pub(crate) use baseline::Baseline;
use find::Source;

/// One side of a comparison: the runs, campaigns and baselines in a folder.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) path: PathBuf,
    /// The campaign's name, if they are of one campaign.
    pub(crate) campaign: Option<String>,
    pub(crate) cells: Vec<Cell>,
    pub(crate) warnings: Vec<String>,
}

impl Results {
    /// Reads everything in a folder, at any depth. It is an error to find nothing.
    pub fn load(path: &Path) -> Result<Self, CompareError> {
        Self::gather(path, find::sources(path)?)
    }

    /// Reads each folder as a side of its own, except that shards of one campaign, named one after the
    /// other, make one side.
    pub fn load_each(paths: &[PathBuf]) -> Result<Vec<Self>, CompareError> {
        let mut sides: Vec<(&Path, Vec<Source>)> = Vec::new();
        for path in paths {
            let sources = find::sources(path)?;
            match sides.last_mut() {
                Some((_, side)) if side.iter().all(|a| sources.iter().all(|b| a.is_sibling_shard(b))) => {
                    side.extend(sources);
                }
                _ => sides.push((path, sources)),
            }
        }
        sides.into_iter().map(|(path, sources)| Self::gather(path, sources)).collect()
    }

    fn gather(path: &Path, sources: Vec<Source>) -> Result<Self, CompareError> {
        let mut results = Self { path: path.into(), campaign: None, cells: Vec::new(), warnings: Vec::new() };
        let mut names = Vec::new();
        let mut campaigns: Vec<Vec<CampaignFolder>> = Vec::new();
        for source in sources {
            match source {
                Source::Run(folder) => {
                    names.push(None);
                    results.add(find::read_run(&folder));
                }
                Source::Baseline(file) => {
                    let baseline = Self::read_baseline(&file)?;
                    names.push(baseline.campaign);
                    baseline.cells.into_iter().for_each(|cell| results.add(cell));
                }
                Source::Campaign(folder) => {
                    match campaigns.iter_mut().find(|parts| parts[0].shares_plan_with(&folder)) {
                        Some(parts) => parts.push(folder),
                        None => campaigns.push(vec![folder]),
                    }
                }
            }
        }
        for parts in campaigns {
            names.push(Some(parts[0].plan.name.clone()));
            campaign::cells(&parts, None).into_iter().for_each(|cell| results.add(cell));
        }
        names.dedup();
        if names.len() == 1 {
            results.campaign = names.remove(0);
        }
        if results.cells.is_empty() {
            return Err(CompareError::new(path, "there is no run, campaign or baseline here"));
        }
        Ok(results)
    }

    /// Adds a cell, or pools it with the one of the same name.
    fn add(&mut self, mut new: Cell) {
        let trials = std::mem::take(&mut new.trials);
        let index = match self.cells.iter().position(|cell| cell.name == new.name) {
            Some(index) => {
                let changes = self.cells[index].settings.changes_to(&new.settings).join("; ");
                let warning = format!(
                    "the runs named {} in {} are taken as trials of one workload, but differ ({changes})",
                    new.name,
                    self.path.display()
                );
                if !changes.is_empty() && !self.warnings.contains(&warning) {
                    self.warnings.push(warning);
                }
                self.cells[index].gaps.extend(new.gaps);
                index
            }
            None => {
                self.cells.push(new);
                self.cells.len() - 1
            }
        };
        let known = &mut self.cells[index].trials;
        for trial in trials {
            if !known.iter().any(|other| other.is_copy_of(&trial)) {
                known.push(trial);
            }
        }
    }
}
