//! Judges a history of registers.

use disorder_core::measures::Totals;
use disorder_core::summary::{Bounds, Clock};
use disorder_core::{Assessment, Checker, Part, Shared, Summary};
use disorder_history::{OperationKind, Outcome, parts::Cut};
use rayon::prelude::*;

use super::assessed::Assessed;
use super::measures::{I_SUM, K};
use super::{guarantees, hints, joint, scores};
use crate::guarantees::Breaches;

#[derive(Clone, Default)]
pub(super) struct RegisterChecker {
    breaches: Breaches,
    joint: Option<Bounds>,
    compare_and_sets: u64,
    wrong_refusals: u64,
    /// Whether some key has i, Δ and Γ, and no other score.
    has_fewer_scores: bool,
    is_over_budget: bool,
    /// Of the first part that has any.
    hints: Vec<String>,
    /// Whether each key of the last part is linearizable.
    verdicts: Vec<Option<bool>>,
}

impl Checker for RegisterChecker {
    fn check(&mut self, part: &Part, shared: Shared) {
        let search = part.search.clone().max_i_sum((part.limit)(&I_SUM)).max_k((part.limit)(&K));
        let keys = Assessed::new(part, &search.clone().times(Clock::of(part.history) == Clock::Nanoseconds));
        self.verdicts = keys.verdicts();
        self.is_over_budget |= keys.is_over_budget();
        let Self { breaches, verdicts, is_over_budget, .. } = self;
        rayon::join(|| shared(&keys), || guarantees::find(part, verdicts, *is_over_budget, breaches));

        if part.joint && part.history.cut() == Cut::Whole {
            self.joint = joint::score(&keys, &search);
        }
        for key in keys.of_load() {
            self.wrong_refusals += key.wrong_refusals.len() as u64;
            self.has_fewer_scores |= key.assessment.severity().is_some();
        }
        self.compare_and_sets += compare_and_sets(part);
        if part.goes_on && self.hints.is_empty() {
            self.hints = hints::on(part.history, &self.verdicts, false);
        }
    }

    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary) {
        summary.compare_and_sets = Some(self.compare_and_sets);
        summary.wrong_refusals = self.wrong_refusals;

        scores::report(totals, self.has_fewer_scores, summary);
        self.breaches.report(summary);
        if last.joint {
            joint::report(self.joint, summary);
        }
        summary.notes.extend_from_slice(&self.hints);
        if self.hints.is_empty() && !last.is_interim && !self.is_over_budget {
            let all_else_holds = last.history.cut() == Cut::Whole
                && summary.lost_writes <= Some(0)
                && self.wrong_refusals == 0;
            summary.notes.extend(hints::on(last.history, &self.verdicts, all_else_holds));
        }
    }
}

/// Those that succeeded or were refused, and so tell of the value that they met.
fn compare_and_sets(part: &Part) -> u64 {
    let operations = part.keys.par_iter().flat_map_iter(|key| key.operations());
    let attempts = operations.filter(|it| it.kind() == OperationKind::CompareAndSet);
    attempts.filter(|it| it.outcome() == Outcome::Ok || it.is_mismatch()).count() as u64
}
