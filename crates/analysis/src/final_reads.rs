//! The reads of each node's copy of a key that end a run.

use std::collections::HashSet;

use disorder_history::{Operation, Outcome, Register};
use disorder_verifier::FinalValues;

use crate::convert::for_verifier;

/// The final reads of one key, of which at least one succeeded.
pub(crate) struct FinalReads<'h> {
    /// The last answer of each node.
    pub(crate) answers: Vec<Operation<'h>>,
    /// What the verifier makes of those.
    pub(crate) values: FinalValues,
    /// Whether a node was asked and never answered. It may hold anything.
    pub(crate) partial: bool,
}

impl<'h> FinalReads<'h> {
    pub(crate) fn new(register: Register<'h>) -> Option<Self> {
        let mut answered = HashSet::new();
        let mut answers = Vec::new();
        for read in register.final_reads().rev().filter(|read| read.outcome() == Outcome::Ok) {
            if read.node().is_none_or(|node| answered.insert(node)) {
                answers.push(read);
            }
        }
        if answers.is_empty() {
            return None;
        }
        answers.reverse();

        let reads: Vec<_> = answers.iter().copied().map(for_verifier).collect();
        let values = FinalValues::new(register.operations().map(for_verifier), &reads);
        let mut asked = register.final_reads().filter_map(|read| read.node());
        let partial = asked.any(|node| !answered.contains(node));
        Some(Self { answers, values, partial })
    }

    pub(crate) fn is_lost(&self, operation: Operation) -> bool {
        self.values.is_lost(&for_verifier(operation))
    }

    /// The acknowledged writes that some node lacks. They are lost if that node's value is the one that prevails.
    pub(crate) fn missing_somewhere(&self, register: Register) -> usize {
        let mut values = HashSet::new();
        let distinct = self.answers.iter().filter(|read| values.insert(read.value_id()));
        let operations = register.operations().map(for_verifier);
        let missing = |read: &Operation| {
            let copy = FinalValues::new(operations.clone(), &[for_verifier(*read)]);
            operations.clone().filter(|operation| copy.is_lost(operation)).count()
        };
        distinct.map(missing).max().unwrap_or(0)
    }

    pub(crate) fn diverged(&self) -> bool {
        self.answers.windows(2).any(|pair| pair[0].value_id() != pair[1].value_id())
    }
}
