//! A load in progress: each client's turns, and the count of what became of them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use parking_lot::Mutex;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use crate::context::RunContext;
use crate::latency::Latencies;
use crate::pacer::Pacer;
use crate::turns::Turns;

/// Keeps an unthrottled client from filling the history with failures that take no time.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);

pub(crate) struct Traffic {
    pub(crate) context: Arc<RunContext>,
    pacer: Option<Arc<Pacer>>,
    pub(crate) start: Instant,
    pub(crate) sent: AtomicU64,
    pub(crate) writes: AtomicU64,
    pub(crate) succeeded: AtomicU64,
    pub(crate) failed: AtomicU64,
    /// The turns that scripts chose not to use.
    pub(crate) given_up: AtomicU64,
    pub(crate) last_error: Mutex<String>,
    pub(crate) latencies: Latencies,
    /// How many operations were still waiting when the load ended, and when the first of them fell due.
    pub(crate) unsent: Mutex<Option<(u64, Instant)>>,
}

/// One client's part in the traffic.
pub(crate) struct Share {
    pub(crate) traffic: Arc<Traffic>,
    /// A token of its own, so that clients don't contend for one lock.
    pub(crate) over: CancellationToken,
    turns: Option<Turns>,
}

/// The right to send one operation.
pub(crate) struct Turn {
    /// Its latency counts from here.
    due: Instant,
    pub(crate) began: Instant,
    pub(crate) is_early: bool,
    is_after_end: bool,
}

impl Traffic {
    pub(crate) fn start(context: &Arc<RunContext>, start: Instant) -> Result<Arc<Self>> {
        context.keys.load_begins(start);
        Ok(Arc::new(Self {
            context: Arc::clone(context),
            latencies: Latencies::new(start)?,
            pacer: Pacer::start(&context.plan.load, start, context.load_over.clone()),
            start,
            sent: AtomicU64::new(0),
            writes: AtomicU64::new(0),
            succeeded: AtomicU64::new(0),
            failed: AtomicU64::new(0),
            given_up: AtomicU64::new(0),
            last_error: Mutex::new("no answer".to_owned()),
            unsent: Mutex::default(),
        }))
    }

    pub(crate) fn share(self: &Arc<Self>, client: usize) -> Share {
        let turns = self.pacer.clone().map(|pacer| Turns::new(pacer, client));
        Share { traffic: Arc::clone(self), over: self.context.load_over.child_token(), turns }
    }

    /// After the end of the load, when a client's next operation was due, if it is still to be sent.
    ///
    /// A client that is only a little behind finishes, so that a healthy run has no errors. The backlog of
    /// any other counts as unsent, or a store that answers slowly enough would be always available.
    fn last_turn(&self, turns: &mut Turns) -> Option<Instant> {
        let (due, backlog) = turns.remaining().filter(|_| !self.context.is_cut_short())?;
        if due.elapsed() < self.context.plan.load.timeout.0 / 2 {
            turns.take_late();
            return Some(due);
        }
        let mut unsent = self.unsent.lock();
        let (count, since) = unsent.unwrap_or((0, due));
        *unsent = Some((count + backlog, since.min(due)));
        None
    }
}

impl Share {
    /// Waits for the next turn, unless it is wanted `early` and can be had. `None` once the load is over.
    pub(crate) async fn next_turn(&mut self, early: bool) -> Option<Turn> {
        // A store that answers without ever waiting would otherwise keep the thread.
        tokio::task::coop::consume_budget().await;
        while self.traffic.context.recorder.is_congested() && !self.over.is_cancelled() {
            sleep(PAUSE_AFTER_ERROR).await;
        }
        let (mut due, mut is_early) = (None, early && !self.over.is_cancelled());
        if let Some(turns) = &mut self.turns {
            due = is_early.then(|| turns.take_early()).flatten();
            if due.is_none() {
                (is_early, due) = (false, self.over.run_until_cancelled(turns.take()).await);
            }
        }
        let is_after_end = self.over.is_cancelled();
        if is_after_end && due.is_none() {
            due = Some(self.traffic.last_turn(self.turns.as_mut()?)?);
        }
        let began = Instant::now();
        Some(Turn { due: due.map_or(began, |due| due.min(began)), began, is_early, is_after_end })
    }

    /// Counts a turn's operation, which ended with this `result`. Returns how many more fell due while it waited in vain.
    /// They count as failed, and are for the caller to record.
    pub(crate) async fn count(&mut self, turn: Turn, is_write: bool, result: Result<Instant, &str>) -> usize {
        let traffic = &self.traffic;
        traffic.sent.fetch_add(1, Relaxed);
        traffic.writes.fetch_add(is_write.into(), Relaxed);
        match result {
            Ok(finish) => {
                traffic.succeeded.fetch_add(1, Relaxed);
                traffic.latencies.record(finish - turn.due);
                return 0;
            }
            Err(reason) => reason.clone_into(&mut traffic.last_error.lock()),
        }
        let has_waited = turn.began.elapsed() >= traffic.context.plan.load.timeout.0 / 2;
        let backlog = match &mut self.turns {
            None => {
                sleep(PAUSE_AFTER_ERROR).await;
                0
            }
            // Kept for after the heal, they would hide the outage: a client that times out once a second adds one error,
            // while its healthy neighbour adds a hundred successes. After the end, a turn is not taken off the backlog,
            // so `last_turn` counts the rest.
            Some(turns) if has_waited && !turn.is_after_end => turns.take_backlog(),
            Some(_) => 0,
        };
        traffic.failed.fetch_add(1 + backlog as u64, Relaxed);
        backlog
    }

    /// Gives up the turns that are due.
    pub(crate) fn give_up_backlog(&mut self) {
        let backlog = self.turns.as_mut().map_or(0, Turns::take_backlog);
        self.traffic.given_up.fetch_add(backlog as u64, Relaxed);
    }
}
