//! Guesses which write each operation saw. Any guess gives an upper bound, so none of this has to be right.

use super::blocks::Tie;
use super::order;
use crate::effect::INITIAL;
use crate::effort::Effort;
use crate::supply::{Source, Supply};
use crate::{Operation, Outcome};

/// How many writes on either side of an operation are considered for it.
const REACH: usize = 32;

/// Ties each operation to a write of its value that is near in time. `None` if that leads to a dead end.
pub(super) fn nearest_writes(operations: &[Operation], supply: &Supply) -> Option<Vec<Tie>> {
    let initial = operations.len();
    let mut ties: Vec<Tie> =
        supply.is_certain.iter().map(|&is| if is { Tie::Free } else { Tie::LeftOut }).collect();
    let mut is_replaced = vec![false; initial + 1];
    // For the first and the last change of each chain of compare-and-sets, the one at its other end.
    let mut other_end: Vec<usize> = (0..=initial).collect();
    let mut pending: Vec<usize> = supply.needs().map(|(op, _)| op).collect();
    pending.sort_by_key(|&op| std::cmp::Reverse(operations[op].start));

    while let Some(op) = pending.pop() {
        let (value, replaces) = (supply.effects[op].from?, supply.effects[op].to.is_some());
        let writers = supply.writers(value);
        let end = operations[op].finish.max(operations[op].start);
        let begun = writers.partition_point(|&writer| operations[writer as usize].start <= end);
        let earlier = writers[..begun].iter().rev().take(REACH).map(|&writer| writer as usize);
        let later = writers[begun..].iter().take(REACH).map(|&writer| writer as usize);
        let candidates = earlier.chain((value == INITIAL).then_some(initial)).chain(later);
        let source = candidates
            .filter(|&source| !replaces || (!is_replaced[source] && other_end[source] != op))
            // One more compare-and-set would need a source of its own.
            .min_by_key(|&source| {
                ties.get(source) == Some(&Tie::LeftOut) && supply.effects[source].from.is_some()
            })?;

        if ties.get(source) == Some(&Tie::LeftOut) {
            ties[source] = Tie::Free;
            pending.extend(supply.effects[source].from.map(|_| source));
        }
        ties[op] = Tie::To(if source == initial { Source::Initial } else { Source::Writer(source as u32) });
        if replaces {
            is_replaced[source] = true;
            let (first, last) = (other_end[source], other_end[op]);
            (other_end[first], other_end[last]) = (last, first);
        }
    }
    Some(ties)
}

/// The ties that a legal order has. An unknown operation that nothing is tied to is left out.
pub(super) fn ties_of(operations: &[Operation], supply: &Supply, order: &[u32]) -> Vec<Tie> {
    let mut ties = vec![Tie::LeftOut; operations.len()];
    let mut is_needed = false;
    let mut kept = Vec::with_capacity(order.len());
    for &op in order.iter().rev() {
        if is_needed || operations[op as usize].outcome == Outcome::Ok {
            is_needed = supply.effects[op as usize].from.is_some();
            kept.push(op);
        }
    }
    let mut source = Source::Initial;
    for op in kept.into_iter().rev() {
        let effect = supply.effects[op as usize];
        ties[op as usize] = if effect.from.is_some() { Tie::To(source) } else { Tie::Free };
        if effect.to.is_some() {
            source = Source::Writer(op);
        }
    }
    ties
}

/// Moves each read of a repeated value to where it has the fewest inversions, as far as the effort goes.
pub(super) fn move_reads(
    operations: &[Operation],
    supply: &Supply,
    order: &[u32],
    effort: &mut Effort,
) -> Vec<u32> {
    let at = |place: usize| &operations[order[place] as usize];
    // By gap, of which the first is before the first operation: the value there, and the changes before it.
    let mut gaps = vec![(INITIAL, 0u32)];
    for (place, &op) in order.iter().enumerate() {
        let unchanged = gaps[place];
        gaps.push(supply.effects[op as usize].to.map_or(unchanged, |to| (to, unchanged.1 + 1)));
    }
    let mut placed = Vec::with_capacity(order.len());
    for (place, (&op, count)) in order.iter().zip(order::inversions(operations, order)).enumerate() {
        let is_read = supply.effects[op as usize].to.is_none();
        let mut best = (i64::from(count), place + 1);
        if is_read && count > 0 && supply.only_source_of(op as usize).is_none() {
            for sign in [-1, 1] {
                let (mut other, mut cost, mut added) = (place, i64::from(count), 0);
                while added < best.0 && effort.spend(2).is_ok() {
                    other = other.wrapping_add_signed(sign);
                    if other >= order.len() {
                        break;
                    }
                    let precedes = |a, b| i64::from(at(a).latest_effect() < at(b).start);
                    let change = sign as i64 * (precedes(place, other) - precedes(other, place));
                    (cost, added) = (cost + change, added + change.max(0));
                    let gap = other + usize::from(sign > 0);
                    if gaps[gap].0 == gaps[place].0 && cost < best.0 {
                        best = (cost, gap);
                    }
                }
            }
        }
        placed.push((gaps[best.1].1, is_read.then_some(at(place).start), op));
    }
    placed.sort_unstable();
    placed.into_iter().map(|(.., op)| op).collect()
}
