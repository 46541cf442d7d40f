//! Checks an order of one key's operations against the definition, from the input alone.

use crate::{Action, Operation, Outcome};

/// Whether `order` has every successful operation once and no failed one, and each finds the value it needs.
pub(crate) fn is_legal(operations: &[Operation], order: impl Iterator<Item = usize>) -> bool {
    let (mut content, mut is_placed) = (None, vec![false; operations.len()]);
    for index in order {
        content = match operations.get(index).map(|op| op.action) {
            Some(Action::Read(value)) if value == content => content,
            Some(Action::Write(value)) => value,
            Some(Action::CompareAndSet { from, to }) if from == content => to,
            _ => return false,
        };
        if std::mem::replace(&mut is_placed[index], true) {
            return false;
        }
    }
    (operations.iter().zip(is_placed))
        .all(|(op, is_placed)| op.outcome == Outcome::Unknown || is_placed == (op.outcome == Outcome::Ok))
}
