//! The concurrent clients.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use parking_lot::Mutex;
use rand::SeedableRng;
use rand::rngs::StdRng;
use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::context::{RunContext, Stream};
use crate::latency::Latencies;
use crate::mix::Request;
use crate::pacer::Pacer;
use crate::process::Process;

/// Keeps an unthrottled client from filling the history with failures that take no time.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);
const NOT_SENT: &str = "not sent: due while the client waited in vain";

/// A load in progress, and its counts so far.
pub(crate) struct Traffic {
    context: Arc<RunContext>,
    pacer: Option<Arc<Pacer>>,
    pub(crate) start: Instant,
    pub(crate) sent: AtomicU64,
    pub(crate) writes: AtomicU64,
    pub(crate) succeeded: AtomicU64,
    pub(crate) failed: AtomicU64,
    pub(crate) last_error: Mutex<String>,
    pub(crate) latencies: Latencies,
    /// How many operations were still waiting when the load ended, and when the first of them fell due.
    pub(crate) unsent: Mutex<Option<(u64, Instant)>>,
}

impl Traffic {
    /// Starts a client for each of `processes`. Each ends when the load is over and its last operation has returned.
    pub(crate) fn start(context: &Arc<RunContext>, processes: &[u64]) -> Result<(Arc<Self>, JoinSet<()>)> {
        let start = Instant::now();
        let traffic = Arc::new(Self {
            context: Arc::clone(context),
            latencies: Latencies::new(start)?,
            pacer: Pacer::start(&context.plan.load, start, context.load_over.clone()),
            start,
            sent: AtomicU64::new(0),
            writes: AtomicU64::new(0),
            succeeded: AtomicU64::new(0),
            failed: AtomicU64::new(0),
            last_error: Mutex::new("no answer".to_owned()),
            unsent: Mutex::default(),
        });
        let clients = processes
            .iter()
            .enumerate()
            .map(|(index, &id)| Arc::clone(&traffic).drive_client(index, id))
            .collect();
        Ok((traffic, clients))
    }

    async fn drive_client(self: Arc<Self>, index: usize, id: u64) {
        let context = &self.context;
        // A token of its own, so that clients don't contend for one lock.
        let over = context.load_over.child_token();
        let mut process = Process::new(Arc::clone(context), index, id);
        let mut random = StdRng::seed_from_u64(context.seed(Stream::Operations, index));
        let load = &context.plan.load;
        let mut draw = |now: Instant| {
            let request = Request::draw(load, &mut random);
            (context.keys.choose(&mut random, now - self.start), request)
        };
        let mut turns = 0;
        loop {
            while context.recorder.is_congested() && !over.is_cancelled() {
                sleep(PAUSE_AFTER_ERROR).await;
            }
            let mut due = match &self.pacer {
                Some(pacer) => over.run_until_cancelled(pacer.turn(index, turns)).await,
                None => None,
            };
            if over.is_cancelled() {
                due = self.last_turn(index, turns);
                if due.is_none() {
                    return;
                }
            }
            turns += 1;

            let began = Instant::now();
            let (key, request) = draw(began);
            self.sent.fetch_add(1, Relaxed);
            self.writes.fetch_add((request != Request::Read).into(), Relaxed);
            match process.perform(&key, request).await {
                Ok(finish) => {
                    self.succeeded.fetch_add(1, Relaxed);
                    self.latencies.record(finish - due.unwrap_or(began));
                }
                Err(reason) => {
                    self.failed.fetch_add(1, Relaxed);
                    *self.last_error.lock() = reason;
                    match &self.pacer {
                        None => sleep(PAUSE_AFTER_ERROR).await,
                        // Kept for after the heal, they would hide the outage: a client that times out
                        // once a second adds one error, while its healthy neighbour adds a hundred successes.
                        Some(pacer) if began.elapsed() >= load.timeout.0 / 2 => {
                            for _ in 0..pacer.take_backlog(index) {
                                let (key, request) = draw(Instant::now());
                                process.record_unsent(&key, request, NOT_SENT).await;
                                self.failed.fetch_add(1, Relaxed);
                                turns += 1;
                            }
                        }
                        Some(_) => {}
                    }
                }
            }
            // A store that answers without ever waiting would otherwise keep the thread.
            tokio::task::coop::consume_budget().await;
        }
    }

    /// After the end of the load, when a client's next operation was due, if it is still to be sent.
    ///
    /// A client that is only a little behind finishes, so that a healthy run has no errors. The backlog of
    /// any other counts as unsent, or a store that answers slowly enough would be always available.
    fn last_turn(&self, client: usize, turns: u64) -> Option<Instant> {
        let pacer = self.pacer.as_ref().filter(|_| !self.context.is_cut_short())?;
        let (due, backlog) = pacer.remaining(client, turns)?;
        if due.elapsed() < self.context.plan.load.timeout.0 / 2 {
            return Some(due);
        }
        let mut unsent = self.unsent.lock();
        let (count, since) = unsent.unwrap_or((0, due));
        *unsent = Some((count + backlog, since.min(due)));
        None
    }
}
