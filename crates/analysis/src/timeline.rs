//! A violation among the other operations of its time.

use std::collections::HashSet;

use disorder_history::{OperationKind, Outcome, Register};

use crate::{ExampleOperation, convert::quote, violation::Violation};

/// Limits that keep the whole picture on one screen.
const MOST_OTHERS: usize = 400;
const MOST_LANES: usize = 16;

/// A violation among the other operations of its time.
#[derive(Debug)]
#[non_exhaustive]
pub struct Timeline {
    /// What went wrong.
    pub violation: Violation,
    /// The key's other operations that may have had an effect meanwhile.
    pub others: Vec<ExampleOperation>,
    /// How many more of those there are.
    pub omitted: usize,
}

impl Timeline {
    pub(crate) fn alone(violation: Violation) -> Self {
        Self { violation, others: Vec::new(), omitted: 0 }
    }

    pub(crate) fn new(register: Register, violation: Violation) -> Self {
        let shown = || violation.operations.iter().map(|(operation, _)| operation);
        let from = shown().map(|operation| operation.start).min().unwrap_or(0);
        let to = shown().map(|operation| operation.finish.unwrap_or(operation.start)).max().unwrap_or(0);
        let meanwhile =
            register.operations().take_while(|operation| operation.start() <= to).filter(|operation| {
                let counts = match operation.outcome() {
                    Outcome::Ok => true,
                    Outcome::Unknown => operation.kind() != OperationKind::Read,
                    Outcome::Fail => false,
                };
                counts && operation.finish().unwrap_or(u64::MAX) >= from
            });
        let total = meanwhile.clone().count();

        let mut lanes: HashSet<_> = shown().map(|operation| operation.process.clone()).collect();
        let (mut others, mut already_shown) = (Vec::new(), 0);
        // An even sample keeps the shape of a long stretch.
        let stride = total.div_ceil(MOST_OTHERS).max(1);
        for (index, operation) in meanwhile.enumerate() {
            if shown().any(|member| member.start == operation.start() && *member == quote(operation)) {
                already_shown += 1;
            } else if index.is_multiple_of(stride) {
                let operation = quote(operation);
                if lanes.len() < MOST_LANES || lanes.contains(&operation.process) {
                    lanes.insert(operation.process.clone());
                    others.push(operation);
                }
            }
        }
        Self { omitted: total - already_shown - others.len(), others, violation }
    }
}
