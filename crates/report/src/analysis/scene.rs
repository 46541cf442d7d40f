//! A violation among the other operations of its time.

use std::collections::HashSet;

use disorder_history::{OperationKind, Outcome, Register};

use super::{convert::quote, violation::Violation};
use crate::ExampleOperation;

/// Limits that keep the whole picture on one screen.
const MOST_BYSTANDERS: usize = 400;
const MOST_LANES: usize = 16;

#[derive(Debug)]
pub(crate) struct Scene {
    pub(crate) violation: Violation,
    /// The key's other operations that may have had an effect meanwhile.
    pub(crate) bystanders: Vec<ExampleOperation>,
    /// How many more of those there are.
    pub(crate) omitted: usize,
}

impl Scene {
    pub(super) fn new(register: Register, violation: Violation) -> Self {
        let cast = || violation.cast.iter().map(|(operation, _)| operation);
        let from = cast().map(|operation| operation.start).min().unwrap_or(0);
        let to = cast().map(|operation| operation.finish.unwrap_or(operation.start)).max().unwrap_or(0);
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

        let mut lanes: HashSet<_> = cast().map(|operation| operation.process.clone()).collect();
        let (mut bystanders, mut in_cast) = (Vec::new(), 0);
        // An even sample keeps the shape of a long stretch.
        let stride = total.div_ceil(MOST_BYSTANDERS).max(1);
        for (index, operation) in meanwhile.enumerate() {
            if cast().any(|member| member.start == operation.start() && *member == quote(operation)) {
                in_cast += 1;
            } else if index.is_multiple_of(stride) {
                let operation = quote(operation);
                if lanes.len() < MOST_LANES || lanes.contains(&operation.process) {
                    lanes.insert(operation.process.clone());
                    bystanders.push(operation);
                }
            }
        }
        Self { omitted: total - in_cast - bystanders.len(), bystanders, violation }
    }
}
