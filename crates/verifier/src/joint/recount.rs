//! Checks and counts an order from the operations as they were given. Every upper bound that is reported
//! comes from here, and nothing here knows of blocks or of the searches.

use rayon::prelude::*;

use crate::{Action, Operation, OperationId, Outcome, count};

/// Whether `order` has every successful operation once and no failed one, and each finds the value it needs.
pub(super) fn is_legal(operations: &[Operation], order: impl Iterator<Item = usize>) -> bool {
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

/// The most inversions of one operation, or `None` unless the order is legal on every key.
pub(super) fn most_inversions(keys: &[Vec<Operation>], order: &[OperationId]) -> Option<u64> {
    let is_legal_on_all = || {
        let mut by_key = order.to_vec();
        by_key.par_sort_by_key(|id| id.key);
        let mut rest = by_key.as_slice();
        keys.iter().enumerate().all(|(key, operations)| {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|id| id.key == key).count());
            is_legal(operations, own.iter().map(|id| id.operation))
        })
    };
    let most = || {
        let placed = order.iter().map(|id| &keys[id.key][id.operation]);
        count::inversions(&count::rank(placed.map(|op| (op.start, op.latest_effect())))).into_iter().max()
    };
    let (is_legal, most) = rayon::join(is_legal_on_all, most);
    is_legal.then(|| most.unwrap_or(0).into())
}
