//! A campaign's folder.
//!
//! ```text
//! campaign.json              the plan
//! shards/2-of-4              one for each shard that began here
//! runs/CELL/workload.toml    what the cell's trials run
//! runs/CELL/3/               the run of trial 3, with error.txt if it could not be carried out
//! runs/CELL/3.log            what that run printed
//! stalled/CELL/3/            its first attempt, if disorder stood still in that
//! ```
//!
//! No two shards write different things to one path, so their folders can be copied into one.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use disorder_analysis::{RunFolder, files};

use crate::{CompareError, Plan, PlannedTrial, Shard, migrate, stored, trial::Trial};

const PLAN: &str = "campaign.json";

/// The place where a [`Plan`] is carried out.
#[derive(Clone, Debug)]
pub struct CampaignFolder {
    pub(crate) path: PathBuf,
    pub(crate) plan: Plan,
}

/// What became of a planned trial.
pub(crate) enum Progress {
    /// It never ran, or was interrupted.
    Missing,
    Failed(String),
    Done(Box<Trial>),
}

impl CampaignFolder {
    /// Whether `path` holds a campaign.
    pub(crate) fn is_at(path: &Path) -> bool {
        path.join(PLAN).is_file()
    }

    /// Opens a folder that holds a campaign.
    pub(crate) fn open(path: &Path) -> Result<Self, CompareError> {
        Ok(Self { path: path.to_owned(), plan: migrate::plan(stored::read_json(&path.join(PLAN))?) })
    }

    /// Takes a new or empty folder for `plan`, or one that is already for it. One with fewer trials a cell is
    /// extended. Any other is refused.
    pub fn claim(path: &Path, plan: &Plan, shard: Option<Shard>) -> Result<Self, CompareError> {
        // In this order, since another shard may be claiming it now, and the plan is its first file.
        if has_files(path) && !Self::is_at(path) {
            return Err(CompareError::new(
                path,
                "this folder is in use, and not by a campaign; choose a new one",
            ));
        }
        stored::write_if_absent(&path.join(PLAN), &stored::to_json(plan))?;
        let found = Self::open(path)?.plan;
        let continued = plan.continuing(&found).map_err(|difference| {
            CompareError::new(
                path,
                format!("this folder belongs to another plan: {difference}. Choose a new one"),
            )
        })?;
        if continued != found {
            stored::write(&path.join(PLAN), &stored::to_json(&continued))?;
        }
        let folder = Self { path: path.to_owned(), plan: continued };
        for (cell, name) in plan.cells.iter().zip(plan.cell_folders()) {
            stored::write_if_absent(&folder.cell(&name).workload(), &cell.workload)?;
        }
        if let Some(shard) = shard {
            stored::write_if_absent(&path.join("shards").join(shard.file_name()), &format!("{shard}\n"))?;
        }
        Ok(folder)
    }

    /// The plan as this folder has it. If it was extended, each shard has kept the trials that it had.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Whether both hold shards of one plan. A folder without shards answers for all its trials itself.
    pub(crate) fn shares_plan_with(&self, other: &Self) -> bool {
        self.plan.is_same_as(&other.plan) && !self.shards().is_empty() && !other.shards().is_empty()
    }

    /// The workload that a trial runs.
    pub fn workload_path(&self, trial: &PlannedTrial) -> PathBuf {
        self.cell(&trial.cell_folder).workload()
    }

    /// The folder that a trial's run writes.
    pub fn run_path(&self, trial: &PlannedTrial) -> PathBuf {
        self.cell(&trial.cell_folder).path().join(trial.number.to_string())
    }

    /// Whether a trial was scored, and need not run again. One in which disorder stood still runs once more.
    pub fn is_done(&self, trial: &PlannedTrial) -> bool {
        matches!(self.progress(trial), Progress::Done(_)) && !self.awaits_second_attempt(trial)
    }

    /// Whether a trial was scored, but disorder stood still in it and it has not been run again.
    pub fn awaits_second_attempt(&self, trial: &PlannedTrial) -> bool {
        matches!(self.progress(trial), Progress::Done(done) if done.is_spoilt_by_stall())
            && !self.stalled_path(trial).exists()
    }

    fn stalled_path(&self, trial: &PlannedTrial) -> PathBuf {
        self.path.join("stalled").join(&trial.cell_folder).join(trial.number.to_string())
    }

    /// Makes room for a trial's run. An attempt that stalled is set aside, and one that gave no evidence deleted.
    pub fn clear(&self, trial: &PlannedTrial) -> Result<(), CompareError> {
        let (run, aside) = (self.run_path(trial), self.stalled_path(trial));
        let cleared = match self.awaits_second_attempt(trial) {
            true => fs::create_dir_all(files::folder_of(&aside)).and_then(|()| fs::rename(&run, &aside)),
            false => RunFolder::new(&run).remove(),
        };
        cleared.map_err(|error| CompareError::new(&run, error))?;
        match has_files(&run) {
            true => Err(CompareError::new(
                &run,
                "this trial has to run again; move the files that were put into its folder",
            )),
            false => Ok(()),
        }
    }

    /// Notes that a trial could not be carried out, and why.
    pub fn record_error(&self, trial: &PlannedTrial, cause: &str) -> Result<(), CompareError> {
        stored::write_if_absent(&RunFolder::new(self.run_path(trial)).error(), &format!("{cause}\n"))
    }

    pub(crate) fn progress(&self, trial: &PlannedTrial) -> Progress {
        let run = RunFolder::new(self.run_path(trial));
        if let Ok(cause) = fs::read_to_string(run.error()) {
            return Progress::Failed(cause.trim().to_owned());
        }
        let summary = match run.load_summary() {
            Ok(Some(summary)) => summary,
            Ok(None) => return Progress::Missing,
            Err(error) => return Progress::Failed(error.to_string()),
        };
        match &summary.run {
            Some(facts) if facts.interrupted && facts.breakdown.is_none() => Progress::Missing,
            Some(facts) if facts.seed == trial.seed => {
                Trial::new(&summary, &run).map_or_else(Progress::Failed, |trial| Progress::Done(trial.into()))
            }
            _ => Progress::Failed(format!("{} is from another run", run.summary().display())),
        }
    }

    /// The shards that began here.
    pub(crate) fn shards(&self) -> BTreeSet<Shard> {
        let entries = fs::read_dir(self.path.join("shards")).into_iter().flatten().flatten();
        entries.filter_map(|entry| Shard::from_file_name(entry.file_name().to_str()?)).collect()
    }

    /// A cell's folder is laid out as that of a run which has only its workload.
    pub(crate) fn cell(&self, cell_folder: &str) -> RunFolder {
        RunFolder::new(self.path.join("runs").join(cell_folder))
    }
}

/// Hidden files, and what a freshly made volume has, do not count.
fn has_files(path: &Path) -> bool {
    let mut names = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.file_name());
    names.any(|name| !name.as_encoded_bytes().starts_with(b".") && name != "lost+found")
}
