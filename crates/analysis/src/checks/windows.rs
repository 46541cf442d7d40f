//! What became of the operations that began in each stretch of time, for faults and charts alike.

use std::collections::BTreeMap;

use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{KeySummary, convert, key::Key, summary::may_be_mismatch, windows::Tally};

#[derive(Clone, Default)]
pub(super) struct Windows {
    /// By the start of the stretch, which stays the same as a run goes on and adds edges.
    tallies: BTreeMap<u64, Tally>,
}

impl Check for Windows {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let (register, edges) = (key.register, key.scope.edges);
        if edges.times().is_empty() {
            return;
        }
        let unscored = summary.i.is_none_or(|i| i.upper.is_none());
        for (start, indices) in key.stretches(edges.times()) {
            let tally = self.tallies.entry(start).or_default();
            for operation in indices.map(|index| register.operation(index)) {
                let is_lost = key.is_lost(operation);
                tally.lost_writes += u64::from(is_lost);
                let is_error = operation.outcome() != Outcome::Ok
                    && !operation.is_mismatch()
                    && !may_be_mismatch(operation);
                // A later kill can lose a write that was safe until then.
                if is_error || (is_lost && Some(operation.start()) > key.scope.last_kill) {
                    tally.add_trouble(operation.start(), operation.finish().unwrap_or(operation.start()));
                }
                if !key.write_once {
                    tally.outcomes.add(operation);
                    tally.add_latency(operation.finish().map_or(0, |finish| finish - operation.start()));
                    tally.unscored |= unscored && operation.outcome() == Outcome::Ok;
                }
            }
        }

        if unscored || summary.linearizable == Some(true) {
            return;
        }
        let operations: Vec<_> = register.operations().map(convert::for_verifier).collect();
        let stretch_of = |index: usize| edges.last_until(register.operation(index).start());
        let inversions = match key.assessment.scores() {
            Some(scores) => disorder_verifier::inversions(&operations, &scores.order),
            None => key.assessment.severity().and_then(|severity| severity.inversions(&operations)),
        };
        for (index, inversions) in
            inversions.into_iter().flatten().enumerate().filter(|&(_, inversions)| inversions > 0)
        {
            let tally = self.tallies.entry(stretch_of(index)).or_default();
            tally.inversions = tally.inversions.max(inversions);
        }
        for &(index, staleness) in key.stale_reads() {
            let (tally, start) =
                (self.tallies.entry(stretch_of(index)).or_default(), register.operation(index).start());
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
