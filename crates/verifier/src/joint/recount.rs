//! Checks and counts an order from the operations as they were given. Every upper bound that is reported
//! comes from here, and nothing here knows of blocks or of the searches.

use rayon::prelude::*;

use crate::legal::is_legal;
use crate::{Operation, OperationId, count};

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
    let most = || count::among(order.iter().map(|id| &keys[id.key][id.operation])).into_iter().max();
    let (is_legal, most) = rayon::join(is_legal_on_all, most);
    is_legal.then(|| most.unwrap_or(0).into())
}
