//! What a limit on latency needs: the 99th percentile, and the operations that have none.

use std::collections::BTreeMap;

use disorder_history::{Operation, Outcome};

use super::{Check, Report};
use crate::{
    Clock, KeySummary,
    key::{Key, Scope},
    measures::P99,
};

/// Rounding to so many changes a latency by a thousandth at most.
const SIGNIFICANT_BITS: u32 = 11;

#[derive(Clone, Default)]
pub(super) struct Percentile {
    /// All of them, since a histogram's rounding could exceed a limit that was kept.
    latencies: Vec<u64>,
    /// Those of a history in parts, counted by their rounded value.
    rounded: BTreeMap<u64, usize>,
    unanswered: u64,
}

impl Check for Percentile {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        let Some(limit) =
            key.scope.options.limits.get(&P99).filter(|_| key.scope.clock == Clock::Nanoseconds)
        else {
            return;
        };
        for operation in key.history.operations() {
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

    /// No latency is rounded to the other side of the limit.
    fn condense(&mut self, scope: &Scope) {
        let limit = scope.options.limits.get(&P99).map_or(u64::MAX, |limit| limit.value() as u64);
        for latency in std::mem::take(&mut self.latencies) {
            let shift = (u64::BITS - latency.leading_zeros()).saturating_sub(SIGNIFICANT_BITS);
            let least = if latency > limit { limit + 1 } else { 0 };
            *self.rounded.entry((latency >> shift << shift).max(least)).or_default() += 1;
        }
    }

    fn report(mut self, report: &mut Report) {
        report.summary.unanswered = self.unanswered;
        let count = self.latencies.len() + self.rounded.values().sum::<usize>();
        let Some(rank) = (count * 99).div_ceil(100).checked_sub(1) else { return };
        report.summary.p99_ns = if self.rounded.is_empty() {
            Some(*self.latencies.select_nth_unstable(rank).1)
        } else {
            let mut passed = 0;
            self.rounded.into_iter().find_map(|(latency, count)| {
                passed += count;
                (passed > rank).then_some(latency)
            })
        };
    }
}

/// Whether its recorded time is only how long the client was willing to wait, or nothing as it was never sent.
fn gave_up(operation: Operation) -> bool {
    operation.error().is_some_and(|error| error.starts_with("timeout") || error.starts_with("not sent"))
}
