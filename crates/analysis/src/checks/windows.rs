//! What became of the operations that began in each stretch of time, for faults and charts alike.

use std::collections::BTreeMap;

use disorder_core::summary::may_be_mismatch;
use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{KeySummary, key::Key, windows::Tally};

#[derive(Clone, Default)]
pub(super) struct Windows {
    /// By the start of the stretch, which stays the same as a run goes on and adds edges.
    tallies: BTreeMap<u64, Tally>,
}

impl Check for Windows {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let (history, edges) = (key.history, key.scope.edges);
        if edges.times().is_empty() {
            return;
        }
        let unscored = summary.i.is_none_or(|i| i.upper.is_none());
        for (start, indices) in key.stretches(edges.times()) {
            let tally = self.tallies.entry(start).or_default();
            for index in indices {
                let (operation, lost) = (history.operation(index), key.lost_of(index));
                tally.lost_writes += lost;
                let is_error = operation.outcome() != Outcome::Ok
                    && !operation.is_mismatch()
                    && !may_be_mismatch(operation)
                    && !operation.is_conflict();
                // A later kill can lose a write that was safe until then.
                if is_error || (lost > 0 && Some(operation.start()) > key.scope.last_kill) {
                    tally.add_trouble(operation.start(), operation.finish().unwrap_or(operation.start()));
                }
                if !key.write_once {
                    tally.outcomes.add(operation);
                    tally.add_latency(operation.finish().map_or(0, |finish| finish - operation.start()));
                    tally.unscored |= unscored && operation.outcome() == Outcome::Ok;
                }
            }
        }

        if summary.linearizable == Some(true) {
            return;
        }
        let stretch_of = |index: usize| edges.last_until(history.operation(index).start());
        let inversions = if unscored { None } else { key.assessment.inversions(key.place) };
        for (index, inversions) in
            inversions.into_iter().flatten().enumerate().filter(|&(_, inversions)| inversions > 0)
        {
            let tally = self.tallies.entry(stretch_of(index)).or_default();
            tally.inversions = tally.inversions.max(inversions);
        }
        for &(index, staleness) in &key.findings.stale_reads {
            let (tally, start) =
                (self.tallies.entry(stretch_of(index)).or_default(), history.operation(index).start());
            let fault_free = key.scope.fault_free;
            let healed = fault_free[..fault_free.partition_point(|interval| interval.start <= start)].last();
            // Steady lag goes on after any recovery, but soon misses no write from before the heal.
            if healed.is_some_and(|interval| start.saturating_sub(staleness) < interval.start) {
                tally.add_trouble(start, start);
            }
            tally.stale_reads += 1;
            tally.staleness = tally.staleness.max(staleness);
        }
    }

    fn merge(&mut self, other: Self) {
        for (start, other) in other.tallies {
            let tally = self.tallies.entry(start).or_default();
            *tally = tally.merge(&other);
        }
    }

    fn report(self, report: &mut Report) {
        report.windows.fill(self.tallies);
    }
}
