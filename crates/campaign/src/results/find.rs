//! Finds the runs, campaigns and baselines under a folder.

use std::{
    collections::HashSet,
    fs, io,
    path::{Path, PathBuf},
};

use disorder_analysis::RunFolder;

use super::baseline::BASELINE;
use crate::{
    CampaignFolder, CompareError, Shard,
    cell::{Cell, Gap},
    settings::Settings,
    trial::Trial,
};

pub(super) enum Source {
    Run(RunFolder),
    Campaign(CampaignFolder),
    Baseline(PathBuf),
}

impl Source {
    /// Whether both are different shards of one campaign.
    pub(super) fn is_sibling_shard(&self, other: &Self) -> bool {
        let (Self::Campaign(a), Self::Campaign(b)) = (self, other) else { return false };
        let (mine, theirs) = (a.shards(), b.shards());
        let siblings = |one: &Shard| theirs.iter().all(|other| one.is_sibling_of(*other));
        a.shares_plan_with(b) && mine.iter().all(siblings)
    }
}

/// What is at `path` or under it, in the order of the folders' names. There is at least one.
pub(super) fn sources(path: &Path) -> Result<Vec<Source>, CompareError> {
    let mut found = Vec::new();
    if !path.is_file() {
        search(path, &mut HashSet::new(), &mut found)?;
    } else if path.ends_with(BASELINE) {
        found.push(Source::Baseline(path.into()));
    } else {
        return Err(CompareError::new(
            path,
            "this is a file; name the folder of a run, campaign or baseline",
        ));
    }
    if found.is_empty() {
        return Err(CompareError::new(path, "there is no run, campaign or baseline here"));
    }
    Ok(found)
}

fn search(folder: &Path, seen: &mut HashSet<PathBuf>, found: &mut Vec<Source>) -> Result<(), CompareError> {
    let unreadable = |error| CompareError::new(folder, error);
    // A `latest` link leads to a run that is also found by its own name.
    if !seen.insert(fs::canonicalize(folder).map_err(unreadable)?) {
        return Ok(());
    }
    let run = RunFolder::new(folder);
    if CampaignFolder::is_at(folder) {
        found.push(Source::Campaign(CampaignFolder::open(folder)?));
    } else if folder.join(BASELINE).is_file() {
        found.push(Source::Baseline(folder.join(BASELINE)));
    } else if run.has_run() {
        found.push(Source::Run(run));
    } else {
        let entries = fs::read_dir(folder).map_err(unreadable)?.map(|entry| Ok(entry?.path()));
        let mut inner = entries.collect::<io::Result<Vec<_>>>().map_err(unreadable)?;
        inner.retain(|path| path.is_dir());
        inner.sort_by_key(|path| (path.is_symlink(), path.clone()));
        for path in inner {
            search(&path, seen, found)?;
        }
    }
    Ok(())
}

/// A run outside any campaign, as a cell of one trial or one gap.
pub(super) fn read_run(run: &RunFolder) -> Cell {
    let folder = run.path();
    let workload = fs::read_to_string(run.workload()).unwrap_or_default();
    let summary = run.load_summary().map_err(|error| error.to_string());
    let summary = summary.and_then(|summary| summary.ok_or_else(|| "the run did not finish".into()));
    let name = (summary.as_ref().ok().and_then(|summary| Some(summary.run.as_ref()?.name.clone())))
        .or_else(|| Some(workload.parse::<toml::Table>().ok()?.get("name")?.as_str()?.to_owned()))
        .unwrap_or_else(|| folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into_owned());
    let mut cell = Cell { name, settings: Settings::parse(&workload), ..Cell::default() };
    match summary.and_then(|summary| Trial::new(&summary, run)) {
        Ok(trial) => cell.trials.push(trial),
        Err(cause) => cell.gaps.push(Gap {
            cause: format!("{}: {cause}", folder.display()),
            command: run.workload().exists().then(|| run.repeat_command(None)),
        }),
    }
    cell
}
