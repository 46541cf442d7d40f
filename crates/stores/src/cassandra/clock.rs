//! Client timestamps.

use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::{Instant, SystemTime};

/// One clock for all clients, which never repeats or steps back, whatever happens to the wall clock.
///
/// Read inside an operation, it orders writes as real time does, so any disorder is the store's or a fault's.
pub(super) struct Clock {
    origin: Instant,
    origin_micros: i64,
    last: AtomicI64,
}

impl Clock {
    pub(super) fn new() -> Self {
        let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            origin: Instant::now(),
            origin_micros: since_epoch.as_micros() as i64,
            last: AtomicI64::new(0),
        }
    }

    /// Microseconds since 1970, as Cassandra counts them.
    pub(super) fn next(&self) -> i64 {
        let now = self.origin_micros + self.origin.elapsed().as_micros() as i64;
        self.last.fetch_max(now, SeqCst);
        self.last.fetch_add(1, SeqCst)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn timestamps_rise_and_never_tie_across_threads() {
        let clock = Clock::new();
        let draw = || (0..5000).map(|_| clock.next()).collect::<Vec<_>>();
        let drawn =
            std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(draw)).map(|it| it.join().unwrap()));
        assert!(drawn.iter().all(|stamps| stamps.is_sorted()));
        assert_eq!(drawn.iter().flatten().collect::<BTreeSet<_>>().len(), 20_000);
    }
}
