//! Runs the trials that a folder still lacks, one at a time.

use std::time::Instant;

use disorder_analysis::{Summary, Verdict, files};
use disorder_campaign::{CampaignFolder, PlannedTrial};

use super::{
    Campaign,
    progress::Progress,
    trial::{Ending, Runner},
};

/// How a call of [`run`] ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Completion {
    /// Every trial was tried, though some may be in error.
    Finished,
    /// Ctrl-C came first.
    Interrupted,
}

/// Must be called on the main thread, since a trial is stopped when the thread that began it ends.
pub fn run(
    campaign: &Campaign,
    folder: &CampaignFolder,
    trials: &[PlannedTrial],
) -> anyhow::Result<Completion> {
    let pending: Vec<PlannedTrial> = trials.iter().filter(|trial| !folder.is_done(trial)).cloned().collect();
    let done = trials.len() - pending.len();
    let mut progress = Progress::new(campaign, done, trials.len());
    if done > 0 {
        progress.say(&format!("Resuming: {done} of {} trials are done.", trials.len()));
    }
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let runner = Runner::new(folder, campaign.budget)?;
        for (index, trial) in pending.iter().enumerate() {
            progress.begin(&pending[index..]);
            campaign.workloads[&trial.cell].save_env(files::folder_of(&folder.workload_path(trial)))?;
            let began = Instant::now();
            let outcome = match runner.run(trial, &progress).await? {
                Ending::Scored(summary) => describe(&summary),
                Ending::Failed(cause) => format!("error: {}", cause.lines().next().unwrap_or_default()),
                Ending::Interrupted => return Ok(Completion::Interrupted),
            };
            progress.end(&pending[index..], began.elapsed(), &outcome);
        }
        Ok(Completion::Finished)
    })
}

fn describe(summary: &Summary) -> String {
    let parts = [
        Some(summary.i.map_or("no score".into(), |i| format!("i {i}"))),
        summary.lost_writes.filter(|&lost| lost > 0).map(|lost| format!("lost writes {lost}")),
        summary.run.as_ref().and_then(|run| run.breakdown).map(|breakdown| breakdown.to_string()),
        (summary.verdict == Verdict::Fail).then(|| "fails".into()),
        (summary.verdict == Verdict::Undecided).then(|| "undecided".into()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
