//! Scores a run while it goes on.
//!
//! It follows the history on disk, at the lowest priority. So no client ever waits for it, and falling behind
//! costs no memory.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use disorder_analysis::{Analysis, LimitStatus, Limits, Model, Options, Scorer, Summary, measures};
use disorder_history::parts::{Follower, Sizes};
use disorder_workload::Workload;
use rayon::ThreadPoolBuilder;
use tokio_util::sync::CancellationToken;

use super::priority;
use super::progress::Display;
use super::results::{self, Results};
use crate::scoring;

const PAUSE: Duration = Duration::from_millis(100);
/// The least and the most between two updates of the scores, unless one takes longer than that.
const REST: [Duration; 2] = [Duration::from_millis(400), Duration::from_millis(1200)];
const INTERIM_BUDGET: Duration = Duration::from_millis(200);
/// While it is behind, it stops to show its scores only this often.
const LONGEST_SILENCE: Duration = Duration::from_secs(10);
/// The time between two partial results grows with the run, from the first to the second.
const REFRESH_EVERY: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(60)];

pub(super) struct Live {
    /// Nothing is sent: dropping it ends the work.
    running: Sender<()>,
    state: Receiver<(Follower, Scorer)>,
    /// Cancelled once `--fail-fast` should end the load.
    pub(super) failed: CancellationToken,
    has_parts: bool,
}

struct Worker {
    history: PathBuf,
    sizes: Option<Sizes>,
    scorer: Scorer,
    running: Receiver<()>,
    /// The limits that end the load, if any do.
    fail_fast: Option<Limits>,
    values_repeat: bool,
    model: &'static Model,
    failed: CancellationToken,
    display: Arc<Display>,
    /// `None` if the run is too short to write them before its end.
    results: Option<Arc<Results>>,
}

impl Live {
    pub(super) fn start(
        workload: &Workload,
        options: &Options,
        fail_fast: bool,
        display: &Arc<Display>,
        results: &Arc<Results>,
    ) -> Result<Self> {
        let ((running, still_running), (hand_over, state)) = (mpsc::channel(), mpsc::channel());
        let (plan, failed) = (workload.plan(), CancellationToken::new());
        let worker = Worker {
            history: results.folder.path().join(plan.history_file()),
            sizes: scoring::sizes(options),
            scorer: Scorer::new(options.clone()),
            running: still_running,
            fail_fast: fail_fast.then(|| workload.expect.clone()),
            values_repeat: workload.load.repeats_values(),
            model: *workload.load.model,
            failed: failed.clone(),
            display: Arc::clone(display),
            results: results::are_refreshed(&workload.load).then(|| Arc::clone(results)),
        };
        // Half of the cores at most, since even at the lowest priority it shares their caches.
        let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2));
        let pool = ThreadPoolBuilder::new().num_threads(threads).start_handler(|_| priority::lower());
        // A fault in scoring must not cost the run its history, or leave a node cut off.
        let pool = pool.thread_name(|_| "scoring".into()).panic_handler(drop);
        pool.build().context("cannot start a thread for scoring")?.spawn(move || {
            let display = Arc::clone(&worker.display);
            match worker.run() {
                Ok(state) => state.into_iter().for_each(|state| drop(hand_over.send(state))),
                Err(error) => display.warn(&format!("there will be no scores until the end: {error:#}")),
            }
        });
        Ok(Self { running, state, failed, has_parts: plan.least_key_life.is_some() })
    }

    /// Scores what is left, at the caller's priority. `None` if the history has to be read from its start.
    ///
    /// On a busy machine, that is quicker for a short run than to wait for a thread of the lowest priority.
    pub(super) fn finish(self) -> Option<Analysis> {
        drop(self.running);
        let (follower, mut scorer) = self.has_parts.then(|| self.state.recv().ok())??;
        let last = follower.finish(&mut |part| scorer.add(&part)).ok()?;
        // At the lowest priority, a search may have had little of the time that the clock charged it for.
        let may_have_starved = scorer.ran_out_of_time();
        Some(scorer.finish(&last)).filter(|analysis| !(may_have_starved && is_open(analysis.summary())))
    }
}

/// Whether a longer search might give a verdict that is missing.
fn is_open(summary: &Summary) -> bool {
    let is_undecided =
        |name| summary.limits.iter().any(|it| it.name == name && it.status == LimitStatus::Undecided);
    summary.linearizable.is_none()
        || measures::limited().any(|(measure, limit)| {
            is_undecided(limit.name)
                && measure.shows_early()
                && !measure.measurement(summary).bounds.is_exact()
        })
}

impl Worker {
    fn run(mut self) -> Result<Option<(Follower, Scorer)>> {
        while !self.history.exists() {
            if !self.pause() {
                return Ok(None);
            }
        }
        let mut follower = Follower::open(&self.history, self.model.vocabulary, self.sizes)?;
        let (mut next_update, mut next_refresh) = (Instant::now(), REFRESH_EVERY[0]);
        while self.running.try_recv() == Err(TryRecvError::Empty) {
            let is_current = follower.advance(&mut |part| self.scorer.add(&part))?;
            let (began, patience) =
                (Instant::now(), if is_current { Duration::ZERO } else { LONGEST_SILENCE });
            if let Some(elapsed) = self.display.loading_for().filter(|_| began >= next_update + patience) {
                self.update_scores(&follower, is_current)?;
                next_update = Instant::now() + self.rest_after(began.elapsed());
                if let Some(results) = self.results.as_ref().filter(|_| elapsed >= next_refresh) {
                    let mut so_far = self.scorer.so_far(&follower.so_far()?, INTERIM_BUDGET);
                    if let Err(error) = results.save(&mut so_far, true) {
                        tracing::warn!("{error:#}");
                    }
                    next_refresh = elapsed + (elapsed / 4).clamp(REFRESH_EVERY[0], REFRESH_EVERY[1]);
                }
            } else if is_current {
                self.pause();
            }
        }
        Ok(Some((follower, self.scorer)))
    }

    /// Returns whether the run goes on.
    fn pause(&self) -> bool {
        self.running.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout)
    }

    /// Even at the lowest priority an update costs the load a little, so a long one earns a longer rest.
    fn rest_after(&self, update: Duration) -> Duration {
        let unwatched = self.display.line_interval().filter(|_| self.fail_fast.is_none());
        let for_lines = unwatched.unwrap_or_default().min(REFRESH_EVERY[0]) / 4;
        (update * 20).clamp(REST[0], REST[1]).max(update).max(for_lines)
    }

    fn update_scores(&mut self, follower: &Follower, is_current: bool) -> Result<()> {
        let so_far = self.scorer.interim_summary(&follower.so_far()?, INTERIM_BUDGET);
        self.display.scores(&so_far, is_current);
        let broken = self.fail_fast.as_ref().and_then(|it| it.broken_for_good(&so_far, self.values_repeat));
        if let Some(reason) = broken {
            self.display.line(&format!("Ending the load early. {reason}."));
            self.fail_fast = None;
            self.failed.cancel();
        }
        Ok(())
    }
}
