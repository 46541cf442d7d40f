//! Searches for a schedule of faults that breaks a workload's limits, and shrinks it.

mod allowed;
mod draw;
mod folder;
mod loads;
mod novelty;
mod reruns;
mod result;
mod runner;
mod schedule;
mod search;
mod shrink;
mod simpler;
#[cfg(test)]
mod tests;
mod trial;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_analysis::{files, units::counted};
use disorder_campaign::Shard;
use disorder_report::terminal::{rough, tell};
use disorder_workload::Workload;

pub use allowed::{Allowed, NAMES as FAULT_NAMES};
use folder::{HuntFolder, Identity};
pub use loads::capped;
use novelty::Novelty;
use reruns::Reruns;
use result::{Found, HuntResult};
use runner::Runner;
use shrink::FRESH_RUNS;
use trial::{Stage, Trial};

/// Shrinking gets as long as the search might have taken, and at least this.
const SHORTEST_SHRINK: Duration = Duration::from_secs(60);

/// One call of `disorder hunt`.
pub struct Hunt {
    /// It has limits, and no seed.
    pub workload: Workload,
    /// What it may draw.
    pub allowed: Allowed,
    /// How long it searches, over all resumptions.
    pub length: Duration,
    /// By default a new one, or that of the hunt that is resumed.
    pub seed: Option<u64>,
    /// Its share of the trials.
    pub shard: Option<Shard>,
    /// How many trials run at once.
    pub jobs: usize,
    /// Its folder.
    pub out: PathBuf,
}

impl Hunt {
    /// Must be called on the main thread, since a trial is stopped when the thread that began it ends.
    pub fn run(&self) -> Result<HuntResult> {
        let Self { workload, allowed, out, .. } = self;
        let Identity { seed, .. } =
            Identity::claim(out, self.seed, allowed.names(), allowed.unfair, workload.to_toml()?)?;
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let interrupt = crate::child_run::listen_for_stop()?;
            let folder = HuntFolder::open(out, self.shard, &interrupt).await?.context("interrupted")?;
            folder.save_env(workload)?;
            tell(&format!(
                "Hunting in {} for {}, with seed {seed}, {} at a time.\nAllowed: {}.\nResults go to {}.",
                workload.store.describe(),
                rough(self.length),
                counted(self.jobs as u64, "trial"),
                allowed.describe(),
                folder.path().display()
            ));
            if !folder.trials.is_empty() {
                tell(&format!("Resuming after {}.", counted(folder.trials.len() as u64, "run")));
            }
            let mut runner = Runner::new(self, folder, seed, interrupt);
            let result = self.search_and_shrink(&mut runner).await;
            runner.abandon().await.and(result)
        })
    }

    async fn search_and_shrink(&self, runner: &mut Runner<'_>) -> Result<HuntResult> {
        let mut novelty = Novelty::default();
        let found = match search::search(runner, &mut novelty).await? {
            Some(first) => Some(self.shrink(runner, &first).await?),
            None => None,
        };
        let result = HuntResult::new(runner, &novelty, found);
        let path = runner.folder.path().join("result.json");
        files::write(&path, &serde_json::to_vec_pretty(&result)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(result)
    }

    async fn shrink(&self, runner: &mut Runner<'_>, first: &Trial) -> Result<Found> {
        let allowance = self.length.max(SHORTEST_SHRINK);
        runner.say(&format!("Shrinking, for up to {}.", rough(allowance)));
        let deadline = Duration::from_millis(first.ended_at_ms).saturating_add(allowance);
        let smallest =
            shrink::shrink(&first.schedule, &self.workload.load, &mut Reruns { runner, first, deadline })
                .await?;

        let (folder, schedule) = (&runner.folder, &smallest.schedule);
        let shown = folder
            .of(Stage::Fresh)
            .find(|trial| trial.kept && trial.schedule == *schedule && trial.outcome.is_like(&first.outcome));
        let comment = format!(
            "with seed {}. It failed in {} of {FRESH_RUNS} fresh runs.",
            runner.seed, smallest.failures
        );
        Ok(Found {
            trial: first.number,
            outcome: first.outcome.clone(),
            first_run: folder.run_path(first.stage, first.number),
            smallest: folder.write_smallest(&comment, &schedule.applied_to(&self.workload))?,
            outline: schedule.outline(),
            faults: schedule.faults.len(),
            fresh_runs: FRESH_RUNS,
            fresh_failures: smallest.failures,
            may_shrink_further: smallest.out_of_time,
            report: folder.write_page(shown.unwrap_or(first))?,
        })
    }
}
