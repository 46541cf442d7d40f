//! A hunt's folder: what is being hunted, the journal of its trials, and the runs that failed.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use disorder_analysis::{RunFolder, files};
use disorder_campaign::{Shard, hidden};
use disorder_report::terminal::tell;
use disorder_workload::Workload;
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use super::allowed::WIPE;
use super::trial::{Stage, Trial};
use crate::child_run::wait_for_lock;

const FORMAT: u32 = 2;
const IDENTITY: &str = "hunt.json";
const JOURNAL: &str = "trials.jsonl";
const RUNS: &str = "runs";
const SMALLEST: &str = "smallest.toml";

/// What must be the same for a hunt to be resumed.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Identity {
    format: u32,
    pub(super) seed: u64,
    faults: Vec<String>,
    unfair: bool,
    workload: String,
}

impl Identity {
    /// Writes it into `top`, or checks it against the one there. Without a `seed`, any will do.
    pub(super) fn claim(
        top: &Path,
        seed: Option<u64>,
        faults: Vec<String>,
        unfair: bool,
        workload: String,
    ) -> Result<Self> {
        let path = top.join(IDENTITY);
        fs::create_dir_all(top).with_context(|| format!("cannot create {}", top.display()))?;
        // A draft of the file may be another shard's, which is starting too.
        let mut names = fs::read_dir(top)?.flatten().map(|entry| entry.file_name());
        let is_used = names.any(|name| !name.to_string_lossy().starts_with('.'));
        ensure!(
            !is_used || path.exists(),
            "{} is not empty, and holds no hunt; choose another --out",
            top.display()
        );

        let drawn = seed.unwrap_or_else(|| rand::random::<u32>().into());
        let ours = Self { format: FORMAT, seed: drawn, faults, unfair, workload };
        files::write_if_absent(&path, &serde_json::to_vec_pretty(&ours)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
        let mut stored: Self = serde_json::from_slice(&fs::read(&path)?)
            .with_context(|| format!("cannot read {}", path.display()))?;
        stored.migrate(&ours);
        let difference = [
            (stored.format != FORMAT, "a later release of disorder"),
            (stored.workload != ours.workload, "another workload"),
            (seed.is_some_and(|seed| seed != stored.seed), "another seed"),
            ((&stored.faults, stored.unfair) != (&ours.faults, ours.unfair), "other faults"),
        ];
        match difference.into_iter().find(|(differs, _)| *differs) {
            Some((_, what)) => bail!(
                "{} holds a hunt with {what}; to resume it, repeat what its {IDENTITY} says, or else choose another \
                 --out",
                top.display()
            ),
            None => Ok(stored),
        }
    }

    /// A hunt of format 1 drew wipes without being asked to. The same command now resumes it without them. It
    /// also had the values of `[store.env]` in clear.
    fn migrate(&mut self, ours: &Self) {
        if self.format == 1 {
            self.faults.retain(|name| name != WIPE || ours.faults.contains(name));
            (self.format, self.workload) = (FORMAT, hidden::env(&self.workload));
        }
    }
}

pub(super) struct HuntFolder {
    top: PathBuf,
    /// `top`, or a shard's own folder in it.
    path: PathBuf,
    /// Locked, and held by every trial too, so that a hunt waits for the orphans of one that was killed.
    journal: File,
    pub(super) trials: Vec<Trial>,
}

impl HuntFolder {
    /// `None` if `stop` comes while another process has the folder.
    pub(super) async fn open(
        top: &Path,
        shard: Option<Shard>,
        stop: &CancellationToken,
    ) -> Result<Option<Self>> {
        let path =
            shard.map_or_else(|| top.to_owned(), |shard| top.join(format!("shard-{}", shard.file_name())));
        fs::create_dir_all(path.join(RUNS)).with_context(|| format!("cannot create {}", path.display()))?;
        let journal_path = path.join(JOURNAL);
        let journal = File::options().create(true).append(true).open(&journal_path);
        let journal = journal.with_context(|| format!("cannot write {}", journal_path.display()))?;
        let waiting = || tell(&format!("Waiting for another process to leave {}.", path.display()));
        if !wait_for_lock(&journal, stop, waiting).await {
            return Ok(None);
        }

        let bytes = fs::read(&journal_path)?;
        // A last line without its end was cut short by a kill.
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        journal.set_len(whole as u64)?;
        let trials =
            serde_json::Deserializer::from_slice(&bytes[..whole]).into_iter().collect::<Result<_, _>>();
        let trials = trials.with_context(|| format!("cannot read {}", journal_path.display()))?;
        let folder = Self { top: top.to_owned(), path, journal, trials };
        folder.sweep()?;
        Ok(Some(folder))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn lock(&self) -> Result<File> {
        Ok(self.journal.try_clone()?)
    }

    pub(super) fn run_path(&self, stage: Stage, number: usize) -> PathBuf {
        let stage = match stage {
            Stage::Search => "trial",
            Stage::Shrink => "shrink",
            Stage::Fresh => "fresh",
        };
        self.path.join(RUNS).join(format!("{stage}-{number}"))
    }

    pub(super) fn of(&self, stage: Stage) -> impl Iterator<Item = &Trial> + Clone {
        self.trials.iter().filter(move |trial| trial.stage == stage)
    }

    /// Adds a trial to the journal, and removes its folder unless it is kept.
    pub(super) fn record(&mut self, trial: Trial) -> Result<()> {
        let line = format!("{}\n", serde_json::to_string(&trial)?);
        self.journal.write_all(line.as_bytes()).context("cannot write the hunt's journal")?;
        let run = RunFolder::new(self.run_path(trial.stage, trial.number));
        if !trial.kept {
            remove(run.path())?;
        } else if !trial.outcome.was_carried_out() {
            // It is kept for its logs, and there may be hundreds like it.
            remove(&run.history())?;
        }
        self.trials.push(trial);
        Ok(())
    }

    /// Removes what is left of trials that were stopped. None may be running.
    pub(super) fn sweep(&self) -> Result<()> {
        let kept = self.trials.iter().filter(|trial| trial.kept);
        let kept: Vec<PathBuf> = kept.map(|trial| self.run_path(trial.stage, trial.number)).collect();
        let ours = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let stem = [".toml", ".log"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
            matches!(stem.split_once('-'), Some(("trial" | "shrink" | "fresh", number)) if number.parse::<usize>().is_ok())
        };
        let present = fs::read_dir(self.path.join(RUNS))?.flatten().map(|entry| entry.path());
        present.filter(|path| ours(path) && !kept.contains(path)).try_for_each(|path| remove(&path))
    }

    /// Stores the workload's hidden values wherever a copy of it will be.
    pub(super) fn save_env(&self, workload: &Workload) -> Result<()> {
        [&self.top, &self.path, &self.path.join(RUNS)]
            .into_iter()
            .try_for_each(|folder| workload.save_env(folder))
    }

    /// Of shards that share a folder, the first to find one also writes it at the top.
    pub(super) fn write_smallest(&self, comment: &str, workload: &Workload) -> Result<PathBuf> {
        let text = |path: &Path| {
            anyhow::Ok(format!("{} {comment}\n{}", files::HUNT_MARK, workload.to_brief_toml(path)?))
        };
        let (path, top) = (self.path.join(SMALLEST), self.top.join(SMALLEST));
        files::write(&path, text(&path)?.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?;
        files::write_if_absent(&top, text(&top)?.as_bytes())?;
        Ok(path)
    }

    /// Copies the page of a kept run to the top of the folder.
    pub(super) fn write_page(&self, trial: &Trial) -> Result<PathBuf> {
        let (run, here) =
            (RunFolder::new(self.run_path(trial.stage, trial.number)), RunFolder::new(&self.path));
        let page = fs::read(run.page()).with_context(|| format!("cannot read {}", run.page().display()))?;
        files::write(&here.page(), &page)?;
        // For the page's links. They are a convenience, so a file system without links is no error.
        if here.logs().is_symlink() {
            let _ = fs::remove_file(here.logs());
        }
        let _ = std::os::unix::fs::symlink(run.logs().strip_prefix(&self.path)?, here.logs());
        Ok(here.page())
    }
}

fn remove(path: &Path) -> Result<()> {
    match if path.is_dir() { RunFolder::new(path).remove() } else { fs::remove_file(path) } {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed.with_context(|| format!("cannot remove {}", path.display())),
    }
}
