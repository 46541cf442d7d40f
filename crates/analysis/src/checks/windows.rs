//! What became of the operations that began in each stretch of time, for faults and charts alike.

use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{KeySummary, convert, key::Key, windows::Tally};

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
            tally.lost_writes += u64::from(key.is_lost(operation));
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
        for (index, staleness) in disorder_verifier::stale_reads(&operations).unwrap_or_default() {
            let tally = &mut self.tallies[stretch_of(index)];
            tally.stale_reads += 1;
            tally.staleness = tally.staleness.max(staleness.time);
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
