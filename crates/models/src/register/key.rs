//! One register's operations, and what the verifier says of them.

use std::collections::HashSet;

use disorder_core::Part;
use disorder_history::{Operation, OperationKind, Outcome, Subhistory};
use disorder_verifier::{Assessment, WrongRefusal};

use super::convert::all_for_verifier;

#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    pub(super) register: Subhistory<'a>,
    pub(super) assessment: &'a Assessment,
    /// If it has an anomaly, what the rest of it shows of i.
    pub(super) least_i: u64,
    /// It has unique values, and is so plainly linearizable that it has only that verdict.
    pub(super) is_plain: bool,
    pub(super) wrong_refusals: &'a [WrongRefusal],
    pub(super) part: &'a Part<'a>,
}

impl Key<'_> {
    /// The index of each stale read, and how long its value had been out of date. Empty for a key without scores.
    pub(super) fn stale_reads(&self) -> Vec<(usize, u64)> {
        let is_wanted =
            !self.part.is_interim && self.assessment.scores().is_some_and(|it| it.stale_reads > 0);
        is_wanted
            .then(|| disorder_verifier::stale_times(&all_for_verifier(self.register)))
            .flatten()
            .unwrap_or_default()
    }

    /// How many values that only a write of unknown outcome stored were seen.
    pub(super) fn seen_writes(&self) -> u64 {
        let mut in_doubt: HashSet<_> = self.unknown_writes().map(Operation::value_id).collect();
        let seen = self.register.operations().filter(|it| it.outcome() == Outcome::Ok);
        if in_doubt.is_empty() { 0 } else { seen.filter(|it| in_doubt.remove(&it.value_id())).count() as u64 }
    }

    pub(super) fn has_read_unknown_write(&self) -> bool {
        let start = self.part.history.run().and_then(|run| run.load_start).unwrap_or(0);
        let of_load = |operation: &Operation| operation.start() >= start;
        let in_doubt: HashSet<_> =
            self.unknown_writes().filter(of_load).filter_map(Operation::value_id).collect();
        let seen = |operation: Operation| match (operation.kind(), operation.outcome()) {
            (OperationKind::Read, Outcome::Ok) => operation.value_id(),
            (OperationKind::CompareAndSet, Outcome::Ok) => operation.expected_id(),
            _ => None,
        };
        !in_doubt.is_empty()
            && self
                .register
                .operations()
                .filter(of_load)
                .filter_map(seen)
                .any(|value| in_doubt.contains(&value))
    }

    fn unknown_writes(&self) -> impl Iterator<Item = Operation<'_>> {
        self.register
            .operations()
            .filter(|it| it.outcome() == Outcome::Unknown && it.kind() != OperationKind::Read)
    }
}

/// Only a compare-and-set that says it found another value is judged: any other failure claims nothing.
pub(super) fn wrong_refusals(register: Subhistory) -> Vec<WrongRefusal> {
    let is_refusal = |operation: Operation| operation.outcome() == Outcome::Fail && operation.is_mismatch();
    let refusals =
        register.operations().enumerate().filter(|&(_, it)| is_refusal(it)).map(|(index, _)| index);
    // One that was told the value which it expected is its own proof.
    let (admitted, others): (Vec<_>, Vec<_>) =
        refusals.partition(|&index| register.operation(index).found_expected());
    let mut wrong: Vec<_> =
        admitted.into_iter().map(|index| WrongRefusal { refusal: index, proof: index }).collect();
    if !others.is_empty() {
        wrong.extend(disorder_verifier::wrong_refusals(&all_for_verifier(register), &others));
    }
    wrong.sort_by_key(|wrong| wrong.refusal);
    wrong
}
