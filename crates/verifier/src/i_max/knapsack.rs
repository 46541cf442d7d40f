//! The 0/1 knapsack, for many items of few kinds.

use crate::effort::{Effort, Exhausted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    pub(super) weight: usize,
    pub(super) value: i32,
}

/// The greatest value of items that weigh at most `capacity` together.
pub(super) fn best(mut items: Vec<Item>, capacity: usize, effort: &mut Effort) -> Result<i32, Exhausted> {
    effort.spend(4 * items.len() + capacity / 4)?;
    items.sort_unstable();
    let (mut best, mut without) = (vec![0; capacity + 1], vec![0; capacity + 1]);
    for kind in items.chunk_by(|a, b| a == b) {
        // Bundles of 1, 2, 4, … and a remainder can make up any number of the kind.
        let (mut left, mut bundle) = (kind.len(), 1);
        while left > 0 {
            let count = bundle.min(left);
            let (weight, value) = (kind[0].weight * count, kind[0].value * count as i32);
            effort.spend(1 + capacity / 4)?;
            without.copy_from_slice(&best);
            for (best, rest) in best.iter_mut().skip(weight).zip(&without) {
                *best = (*best).max(rest + value);
            }
            (left, bundle) = (left - count, 2 * bundle);
        }
    }
    Ok(best[capacity])
}
