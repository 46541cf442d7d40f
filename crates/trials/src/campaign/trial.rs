//! Runs one trial of a campaign, unless another process has.

use std::{fs::File, path::Path, time::Duration};

use anyhow::Context;
use disorder_analysis::{RunFolder, Summary};
use disorder_campaign::{CampaignFolder, PlannedTrial};
use tokio_util::sync::CancellationToken;

use super::progress::Progress;
use crate::child_run::{ChildRun, cause, wait_for_lock};

pub(super) enum Ending {
    Scored(Box<Summary>),
    Failed(String),
    Interrupted,
}

pub(super) struct Runner<'a> {
    folder: &'a CampaignFolder,
    budget: Option<Duration>,
    stop: CancellationToken,
}

impl<'a> Runner<'a> {
    pub(super) fn new(folder: &'a CampaignFolder, budget: Option<Duration>) -> anyhow::Result<Self> {
        Ok(Self { folder, budget, stop: crate::child_run::listen_for_stop()? })
    }

    /// An error is one of the campaign's folder, which the next trial would meet too.
    pub(super) async fn run(&self, trial: &PlannedTrial, progress: &Progress<'_>) -> anyhow::Result<Ending> {
        let out = self.folder.run_path(trial);
        let log_path = out.with_extension("log");
        let unusable = |path: &Path| format!("cannot write {}", path.display());
        let log =
            File::options().create(true).append(true).open(&log_path).with_context(|| unusable(&log_path))?;
        let PlannedTrial { cell, number, .. } = trial;
        let waiting =
            || progress.say(&format!("Waiting for another process to leave {cell}, trial {number}."));
        // The run has the log as its standard error, and so holds the lock with us.
        if !wait_for_lock(&log, &self.stop, waiting).await {
            return Ok(Ending::Interrupted);
        }
        while !self.folder.is_done(trial) {
            if self.folder.awaits_second_attempt(trial) {
                progress
                    .say(&format!("Running {cell}, trial {number} again, since disorder stood still in it."));
            }
            log.set_len(0).with_context(|| unusable(&log_path))?;
            self.folder.clear(trial)?;
            let workload = self.folder.workload_path(trial);
            let ended = ChildRun::new(&workload, &out, trial.seed, self.budget, log.try_clone()?)?
                .run(&self.stop)
                .await;
            let Some(status) = ended.context("cannot start a trial")? else {
                return Ok(Ending::Interrupted);
            };
            if !self.folder.is_done(trial) && !self.folder.awaits_second_attempt(trial) {
                let cause = cause(status, &out, &log_path);
                self.folder.record_error(trial, &cause)?;
                return Ok(Ending::Failed(cause));
            }
        }
        Ok(Ending::Scored(Summary::load(&RunFolder::new(out).summary())?.into()))
    }
}
