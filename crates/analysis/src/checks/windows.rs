//! What became of the operations that began in each stretch of time, for faults and charts alike.

use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{KeySummary, convert, key::Key, summary::may_be_mismatch, windows::Tally};

#[derive(Default)]
pub(super) struct Windows {
    /// One for each stretch between edges, or none before the first key.
    tallies: Vec<Tally>,
}

impl Check for Windows {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let (register, edges) = (key.register, key.scope.edges);
        if edges.is_empty() {
            return;
        }
        self.tallies.resize(edges.stretches(), Tally::default());
        let unscored = summary.i.is_none_or(|i| i.upper.is_none());
        for operation in register.operations() {
            let tally = &mut self.tallies[edges.stretch_of(operation.start())];
            let is_lost = key.is_lost(operation);
            tally.lost_writes += u64::from(is_lost);
            let is_error =
                operation.outcome() != Outcome::Ok && !operation.is_mismatch() && !may_be_mismatch(operation);
            // A later kill can lose a write that was safe until then.
            if is_error || (is_lost && Some(operation.start()) > key.scope.last_kill) {
                tally.add_trouble(operation.start(), operation.finish().unwrap_or(operation.start()));
            }
            if !key.write_once {
                tally.outcomes.add(operation);
                tally.unscored |= unscored && operation.outcome() == Outcome::Ok;
            }
        }

        if unscored || summary.linearizable == Some(true) {
            return;
        }
        let operations: Vec<_> = register.operations().map(convert::for_verifier).collect();
        let stretch_of = |index: usize| edges.stretch_of(register.operation(index).start());
        let inversions = match key.assessment.scores() {
            Some(scores) => disorder_verifier::inversions(&operations, &scores.order),
            None => key.assessment.severity().and_then(|severity| severity.inversions(&operations)),
        };
        for (index, inversions) in
            inversions.into_iter().flatten().enumerate().filter(|&(_, inversions)| inversions > 0)
        {
            let tally = &mut self.tallies[stretch_of(index)];
            tally.inversions = tally.inversions.max(inversions);
        }
        for &(index, staleness) in key.stale_reads() {
            let (tally, start) = (&mut self.tallies[stretch_of(index)], register.operation(index).start());
            let lulls = key.scope.lulls;
            let healed = lulls[..lulls.partition_point(|lull| lull.start <= start)].last();
            // Steady lag goes on after any recovery, but soon misses no write from before the heal.
            if healed.is_some_and(|lull| start.saturating_sub(staleness) < lull.start) {
                tally.add_trouble(start, start);
            }
            tally.stale_reads += 1;
            tally.staleness = tally.staleness.max(staleness);
        }
    }

    fn merge(&mut self, other: Self) {
        self.tallies.resize(self.tallies.len().max(other.tallies.len()), Tally::default());
        for (tally, other) in self.tallies.iter_mut().zip(&other.tallies) {
            *tally = tally.merge(other);
        }
    }

    fn report(self, report: &mut Report) {
        report.windows.fill(&self.tallies);
    }
}
