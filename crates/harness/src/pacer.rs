//! The timetable of an open-loop load.
//!
//! Operation `n` is due at `n / rate` and belongs to client `n % clients`, however the store is doing. A
//! client that falls behind sends without pause until it has caught up, and the wait counts as latency.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::Load;

pub(crate) struct Pacer {
    start: Instant,
    rate: u64,
    /// For each client, how many of its operations are due and not yet sent.
    due: Vec<Semaphore>,
}

impl Pacer {
    /// Keeps time on a thread of its own, because the runtime's timers round up to a millisecond, which
    /// is many times the latency of a local store. There is no pacer for an unthrottled load.
    pub(crate) fn start(load: &Load, start: Instant, over: CancellationToken) -> Option<Arc<Self>> {
        if load.rate == 0 {
            return None;
        }
        let due = (0..load.clients).map(|_| Semaphore::new(0)).collect();
        let pacer = Arc::new(Self { start, rate: load.rate.into(), due });
        let (clock, end) = (Arc::clone(&pacer), start + load.duration.0);
        std::thread::spawn(move || {
            for (operation, client) in (0..).zip(clock.due.iter().cycle()) {
                let time = clock.time_of(operation);
                if time >= end || over.is_cancelled() {
                    return;
                }
                std::thread::sleep(time.saturating_duration_since(Instant::now()));
                client.add_permits(1);
            }
        });
        Some(pacer)
    }

    fn time_of(&self, operation: u64) -> Instant {
        let nanos = (operation % self.rate) * 1_000_000_000 / self.rate;
        self.start + Duration::from_secs(operation / self.rate) + Duration::from_nanos(nanos)
    }

    /// Takes all of a client's operations that are due, and returns how many.
    pub(crate) fn take_backlog(&self, client: usize) -> usize {
        self.due[client].forget_permits(usize::MAX)
    }

    /// Waits until a client's operation number `count` is due, and returns when that was.
    pub(crate) async fn turn(&self, client: usize, count: u64) -> Instant {
        if let Ok(permit) = self.due[client].acquire().await {
            permit.forget();
        }
        self.time_of(count * self.due.len() as u64 + client as u64)
    }
}
