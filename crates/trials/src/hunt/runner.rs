//! Runs trials side by side, records each as it ends, and shows how the hunt is going.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use disorder_analysis::words::{quote, shell_word};
use disorder_report::terminal::tell;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::Hunt;
use super::folder::HuntFolder;
use super::schedule::Schedule;
use super::trial::{Pending, Stage, Trial};

/// Of each kind of finding. A store that crashes in every trial must not fill the disk.
const MOST_KEPT: usize = 5;

pub(super) struct Runner<'a> {
    pub(super) hunt: &'a Hunt,
    pub(super) folder: HuntFolder,
    pub(super) seed: u64,
    interrupt: CancellationToken,
    /// Stops the trials that are running now.
    stop: CancellationToken,
    running: JoinSet<Result<Option<Trial>>>,
    spent_before: Duration,
    resumed: Instant,
    bar: ProgressBar,
}

impl<'a> Runner<'a> {
    pub(super) fn new(hunt: &'a Hunt, folder: HuntFolder, seed: u64, interrupt: CancellationToken) -> Self {
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        bar.set_style(ProgressStyle::with_template("{spinner} {wide_msg}").unwrap_or_else(|_| bar.style()));
        bar.enable_steady_tick(Duration::from_millis(200));
        Self {
            hunt,
            seed,
            spent_before: Duration::from_millis(folder.trials.last().map_or(0, |trial| trial.ended_at_ms)),
            folder,
            stop: interrupt.child_token(),
            interrupt,
            running: JoinSet::new(),
            resumed: Instant::now(),
            bar,
        }
    }

    /// How long the hunt has lasted, over all resumptions.
    pub(super) fn elapsed(&self) -> Duration {
        self.spent_before + self.resumed.elapsed()
    }

    /// The source of one trial's choices, the same whichever shard or resumption draws it.
    pub(super) fn random(&self, stage: Stage, number: usize) -> StdRng {
        let mut key = [0; 32];
        key.copy_from_slice([self.seed, stage as u64, number as u64, 0].map(u64::to_le_bytes).as_flattened());
        StdRng::from_seed(key)
    }

    pub(super) fn has_room(&self) -> bool {
        self.running.len() < self.hunt.jobs
    }

    pub(super) fn start(&mut self, stage: Stage, number: usize, schedule: Schedule) -> Result<()> {
        let pending = Pending {
            stage,
            number,
            seed: self.random(stage, number).random::<u32>().into(),
            workload: schedule.applied_to(&self.hunt.workload).to_toml()?,
            schedule,
            out: self.folder.run_path(stage, number),
            lock: self.folder.lock()?,
        };
        self.running.spawn(pending.run(self.stop.clone()));
        Ok(())
    }

    /// The next trial to end, or `None` if none is running. An interrupt is an error.
    pub(super) async fn next(&mut self) -> Result<Option<Trial>> {
        while let Some(ended) = self.running.join_next().await {
            if let Some(mut trial) = ended?? {
                trial.ended_at_ms = self.elapsed().as_millis() as u64;
                trial.kept = self.is_worth_keeping(&trial);
                self.folder.record(trial.clone())?;
                return Ok(Some(trial));
            }
        }
        if self.interrupt.is_cancelled() {
            let out = shell_word(&self.hunt.out.to_string_lossy());
            bail!("interrupted; to resume, run this again with --out {out}");
        }
        Ok(None)
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.interrupt.is_cancelled()
    }

    /// Stops the trials that are running, and waits until they have cleaned up.
    pub(super) async fn abandon(&mut self) -> Result<()> {
        std::mem::replace(&mut self.stop, self.interrupt.child_token()).cancel();
        while self.running.join_next().await.is_some() {}
        self.folder.sweep()
    }

    fn is_worth_keeping(&self, trial: &Trial) -> bool {
        let alike =
            self.folder.of(trial.stage).filter(|it| it.kept && it.outcome.label() == trial.outcome.label());
        match trial.stage {
            Stage::Search => {
                !trial.outcome.was_carried_out() || (trial.outcome.is_finding() && alike.count() < MOST_KEPT)
            }
            Stage::Shrink => false,
            Stage::Fresh => {
                trial.outcome.is_finding() && alike.clone().all(|it| it.schedule != trial.schedule)
            }
        }
    }

    /// What a terminal shows below the lines.
    pub(super) fn status(&self, text: String) {
        self.bar.set_message(text);
    }

    /// A line on standard error, after the time so far.
    pub(super) fn say(&self, line: &str) {
        let seconds = self.elapsed().as_secs();
        self.bar.suspend(|| tell(&format!("{:>3}:{:02} {}", seconds / 60, seconds % 60, quote(line))));
    }
}
