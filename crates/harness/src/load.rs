//! The concurrent clients.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::Access;
use crate::latency::Latencies;
use crate::pacer::Pacer;
use crate::process::Process;
use crate::stage::{Stage, Stream, lock};

/// Keeps an unthrottled client from filling the history with failures that take no time.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);

/// A load in progress, and its counts so far.
pub(crate) struct Traffic {
    stage: Arc<Stage>,
    pacer: Option<Arc<Pacer>>,
    pub(crate) start: Instant,
    pub(crate) sent: AtomicU64,
    pub(crate) writes: AtomicU64,
    pub(crate) succeeded: AtomicU64,
    pub(crate) failed: AtomicU64,
    pub(crate) last_error: Mutex<String>,
    pub(crate) latencies: Latencies,
}

impl Traffic {
    /// Starts the clients. Each ends when the load is over and its last operation has returned.
    pub(crate) fn start(stage: &Arc<Stage>) -> Result<(Arc<Self>, JoinSet<()>)> {
        let start = Instant::now();
        let traffic = Arc::new(Self {
            stage: Arc::clone(stage),
            latencies: Latencies::new(start)?,
            pacer: Pacer::start(&stage.plan.load, start, stage.load_over.clone()),
            start,
            sent: AtomicU64::new(0),
            writes: AtomicU64::new(0),
            succeeded: AtomicU64::new(0),
            failed: AtomicU64::new(0),
            last_error: Mutex::new("no answer".to_owned()),
        });
        let clients =
            (0..stage.plan.load.clients).map(|index| Arc::clone(&traffic).drive_client(index)).collect();
        Ok((traffic, clients))
    }

    async fn drive_client(self: Arc<Self>, index: usize) {
        let stage = &self.stage;
        // A token of its own, so that clients don't contend for one lock.
        let over = stage.load_over.child_token();
        let mut process = Process::new(Arc::clone(stage), index, index as u64);
        let mut random = StdRng::seed_from_u64(stage.seed(Stream::Operations, index));
        for sent in 0.. {
            while stage.recorder.is_congested() && !over.is_cancelled() {
                sleep(PAUSE_AFTER_ERROR).await;
            }
            let intended = match &self.pacer {
                Some(pacer) => over.run_until_cancelled(pacer.turn(index, sent)).await,
                None => (!over.is_cancelled()).then(Instant::now),
            };
            let Some(intended) = intended else { return };

            let access =
                if random.random_bool(stage.plan.load.writes) { Access::Write } else { Access::Read };
            let key = stage.keys.choose(&mut random, self.start.elapsed());
            self.sent.fetch_add(1, Relaxed);
            self.writes.fetch_add((access == Access::Write).into(), Relaxed);
            match process.perform(&key, access).await {
                Ok(finish) => {
                    self.succeeded.fetch_add(1, Relaxed);
                    self.latencies.record(finish - intended);
                }
                Err(reason) => {
                    self.failed.fetch_add(1, Relaxed);
                    *lock(&self.last_error) = reason;
                    if self.pacer.is_none() {
                        sleep(PAUSE_AFTER_ERROR).await;
                    }
                }
            }
            // A store that answers without ever waiting would otherwise keep the thread.
            tokio::task::coop::consume_budget().await;
        }
    }
}
