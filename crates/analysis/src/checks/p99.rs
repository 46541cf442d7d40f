//! What a limit on latency needs: the 99th percentile, and the operations that have none.

use disorder_history::{Operation, Outcome};

use super::{Check, Report};
use crate::{Clock, KeySummary, key::Key, measures::P99};

#[derive(Default)]
pub(super) struct Percentile {
    /// All of them, since a histogram's rounding could exceed a limit that was kept.
    latencies: Vec<u64>,
    unanswered: u64,
}

impl Check for Percentile {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        let Some(limit) =
            key.scope.options.limits.get(&P99).filter(|_| key.scope.clock == Clock::Nanoseconds)
        else {
            return;
        };
        for operation in key.register.operations() {
            let latency = operation.finish().map(|finish| finish - operation.start());
            if operation.outcome() == Outcome::Ok || operation.is_mismatch() {
                self.latencies.extend(latency);
            } else if latency.is_none_or(|latency| latency as f64 > limit.value()) || gave_up(operation) {
                self.unanswered += 1;
            }
        }
    }

    fn merge(&mut self, other: Self) {
        self.latencies.extend(other.latencies);
        self.unanswered += other.unanswered;
    }

    fn report(mut self, report: &mut Report) {
        report.summary.unanswered = self.unanswered;
        let rank = (self.latencies.len() * 99).div_ceil(100).checked_sub(1);
        report.summary.p99_ns = rank.map(|rank| *self.latencies.select_nth_unstable(rank).1);
    }
}

/// Whether its recorded time is only how long the client was willing to wait, or nothing as it was never sent.
fn gave_up(operation: Operation) -> bool {
    operation.error().is_some_and(|error| error.starts_with("timeout") || error.starts_with("not sent"))
}
