//! The worst violations, each with the few operations that show it.

use std::cmp::Reverse;

use disorder_core::quoting::quote_final_read;
use disorder_core::summary::Severity;
use disorder_core::violation::{Role, Violation};

use super::{Check, Keys, Report};
use crate::{ExampleOperation, KeySummary, key::Key};

/// A page draws the violations of this many keys.
const MOST_DRAWN: usize = 3;
const MOST_ANSWERS: usize = 7;

/// Greater for a worse key, and of two alike for the earlier.
type Rank = (Severity, Reverse<usize>);

#[derive(Clone, Default)]
pub(super) struct Examples {
    charts: bool,
    disorder: Worst<Rank>,
    /// By lost writes, then by the nodes that disagree.
    loss: Worst<(Option<u64>, usize, Rank)>,
}

impl Check for Examples {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        self.charts = key.scope.options.charts;
        let (most, rank) = (self.most(), (summary.severity(), Reverse(key.index)));
        if summary.linearizable == Some(false) || !summary.final_anomalies.is_empty() {
            self.disorder.offer(rank, most, || key.assessment.violation(key.place, summary));
        }
        if summary.lost_writes > Some(0) || !summary.diverged.is_empty() {
            let rank = (summary.lost_writes, summary.diverged.len(), rank);
            self.loss.offer(rank, 1, || match summary.lost_writes {
                Some(1..) => key.assessment.loss(key.place, summary, key.lost().last().copied()),
                _ => divergence(key, summary),
            });
        }
    }

    fn merge(&mut self, other: Self) {
        self.charts |= other.charts;
        self.disorder.merge(other.disorder, self.most());
        self.loss.merge(other.loss, 1);
    }

    /// The worst loss is among the examples whenever there is room for two.
    fn report(self, report: &mut Report) {
        let most = self.most();
        // Where each kind has an example, further keys would only repeat one.
        let kinds = report.checker.examples();
        let keys = if kinds.is_empty() { most } else { 1 };
        let worst = report.checker.worst();
        let others = self
            .disorder
            .into_violations()
            .filter(|it| worst.as_ref().is_none_or(|worst| worst.key != it.key));
        let mut violations: Vec<_> = worst.clone().into_iter().chain(others).take(keys).collect();
        for loss in self.loss.into_violations() {
            violations.insert(violations.len().min(1), loss);
        }
        violations.truncate(most);
        report.summary.example = violations.first().map(Violation::to_example);
        for (kind, violation) in kinds {
            let example = violation.to_example();
            violations
                .extend(violations.iter().all(|shown| shown.to_example() != example).then_some(violation));
            report.summary.anomaly_examples.insert(kind.to_owned(), example);
        }
        if self.charts {
            report.violations = violations;
        }
    }
}

impl Examples {
    fn most(&self) -> usize {
        if self.charts { MOST_DRAWN } else { 1 }
    }
}

fn divergence(key: &Key, summary: &KeySummary) -> Option<Violation> {
    let copies = key.findings.final_state.as_ref()?.answers.iter().zip(&summary.diverged);
    let odd = copies.clone().find(|(_, copy)| copy.value != summary.diverged[0].value);
    let mut violation = Violation::on(&summary.key);
    for (&read, copy) in copies.take(MOST_ANSWERS - 1).chain(odd) {
        violation
            .add(ExampleOperation { value: copy.value.clone(), ..quote_final_read(read) }, Role::Culprit);
    }
    violation.description = "At the end the nodes held different values.".into();
    Some(violation)
}

/// The violations of greatest rank, in falling order.
#[derive(Clone)]
struct Worst<R>(Vec<(R, Violation)>);

impl<R> Default for Worst<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Ord> Worst<R> {
    /// A violation takes a pass over its key, so it is made only if it would be kept.
    fn offer(&mut self, rank: R, most: usize, violation: impl FnOnce() -> Option<Violation>) {
        let place = self.0.partition_point(|(other, _)| *other > rank);
        if place < most
            && let Some(violation) = violation()
        {
            self.0.insert(place, (rank, violation));
            self.0.truncate(most);
        }
    }

    fn merge(&mut self, other: Self, most: usize) {
        for (rank, violation) in other.0 {
            self.offer(rank, most, || Some(violation));
        }
    }

    fn into_violations(self) -> impl Iterator<Item = Violation> {
        self.0.into_iter().map(|(_, violation)| violation)
    }
}
