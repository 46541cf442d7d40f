//! The concurrent clients.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use disorder_core::Kind;
use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::context::{RunContext, Stream};
use crate::latency::Latencies;
use crate::mix;
use crate::pacer::Pacer;
use crate::process::Process;
use crate::turns::Turns;

/// Keeps an unthrottled client from filling the history with failures that take no time.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);
/// The share of reads that follow the client's last operation at once, on its key. Without them a slow client
/// would never come back to a key within the lag, and would keep every guarantee of a session by default.
const FOLLOW_UPS: f64 = 0.125;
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
    pub(crate) fn start(
        context: &Arc<RunContext>,
        processes: &[u64],
        start: Instant,
    ) -> Result<(Arc<Self>, JoinSet<()>)> {
        context.keys.load_begins(start);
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
        let mut follow_ups = StdRng::seed_from_u64(context.seed(Stream::FollowUps, index));
        let load = &context.plan.load;
        let mut draw = || (mix::draw(load, &mut random), context.keys.draw_slot(&mut random));
        let mut turns = self.pacer.clone().map(|pacer| Turns::new(pacer, index));
        // The slot of the last operation, if that succeeded and was no follow-up itself.
        let mut last_slot = None;
        loop {
            while context.recorder.is_congested() && !over.is_cancelled() {
                sleep(PAUSE_AFTER_ERROR).await;
            }
            let (kind, slot) = draw();
            let may_follow = follow_ups.random_bool(FOLLOW_UPS) && kind == Kind::READ && !over.is_cancelled();
            let mut followed = last_slot.take().filter(|_| may_follow);
            let mut due = None;
            if let Some(turns) = &mut turns {
                due = followed.and_then(|_| turns.take_early());
                if due.is_none() {
                    followed = None;
                    due = over.run_until_cancelled(turns.take()).await;
                }
            }
            let is_after_end = over.is_cancelled();
            if is_after_end && due.is_none() {
                due = turns.as_mut().and_then(|turns| self.last_turn(turns));
                if due.is_none() {
                    return;
                }
            }
            let began = Instant::now();
            let key = context.keys.use_slot(followed.unwrap_or(slot), began);
            self.sent.fetch_add(1, Relaxed);
            self.writes.fetch_add((kind != Kind::READ).into(), Relaxed);
            match process.perform(&key, kind).await {
                Ok(finish) => {
                    last_slot = followed.is_none().then_some(slot);
                    self.succeeded.fetch_add(1, Relaxed);
                    self.latencies.record(finish - due.map_or(began, |due| due.min(began)));
                }
                Err(reason) => {
                    self.failed.fetch_add(1, Relaxed);
                    *self.last_error.lock() = reason;
                    match &mut turns {
                        None => sleep(PAUSE_AFTER_ERROR).await,
                        // Kept for after the heal, they would hide the outage: a client that times out
                        // once a second adds one error, while its healthy neighbour adds a hundred successes.
                        // After the end, a turn is not taken off the backlog, so `last_turn` counts the rest.
                        Some(turns) if !is_after_end && began.elapsed() >= load.timeout.0 / 2 => {
                            for _ in 0..turns.take_backlog() {
                                let (kind, slot) = draw();
                                let key = context.keys.use_slot(slot, Instant::now());
                                process.record_unsent(&key, kind, NOT_SENT).await;
                                self.failed.fetch_add(1, Relaxed);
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

#[cfg(test)]
mod tests {
    use async_trait::async_trait;

    use super::*;
    use crate::recorder::Recorder;
    use crate::{
        Access, Client, Json, Load, Node, NodeId, Outcome, Placement, Plan, Reply, Request, Store, Time,
    };

    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    /// Each of its clients answers one read slowly, and no other at all.
    #[derive(Default)]
    struct Stalling {
        has_answered: bool,
    }

    #[async_trait]
    impl Store for Stalling {
        fn nodes(&self) -> usize {
            1
        }

        fn client(&self, _placement: Placement) -> Box<dyn Client> {
            Box::new(Self::default())
        }

        async fn read_copy(&self, _node: &Node, _key: &str, _read: &dyn Request) -> Result<Json> {
            unreachable!("the load reads no copy")
        }
    }

    #[async_trait]
    impl Client for Stalling {
        async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
            Ok(NodeId(0).into())
        }

        async fn invoke(&mut self, _key: &str, _read: &dyn Request) -> Outcome<Reply> {
            if std::mem::replace(&mut self.has_answered, true) {
                std::future::pending::<()>().await;
            }
            sleep(ms(50)).await;
            Outcome::Ok(Reply::Returned(Json::Null))
        }
    }

    #[tokio::test]
    async fn each_operation_counts_once_when_one_times_out_after_the_end() {
        let (duration, timeout) = (Time(ms(10)), Time(ms(400)));
        let load = Load { duration, timeout, rate: 1000, clients: 1, writes: 0.0, ..Load::default() };
        let (plan, recorder) = (Plan { load, ..Plan::default() }, Recorder::start(std::io::sink()));
        let context = Arc::new(RunContext::new(Arc::new(Stalling::default()), &plan, recorder));
        let (traffic, clients) = Traffic::start(&context, &[0], Instant::now()).unwrap();
        sleep(ms(30)).await;
        context.load_over.cancel();
        clients.join_all().await;

        let unsent = traffic.unsent.lock().map_or(0, |(count, _)| count);
        assert_eq!(traffic.succeeded.load(Relaxed) + traffic.failed.load(Relaxed) + unsent, 10);
    }
}
