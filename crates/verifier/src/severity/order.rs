//! What an order of single operations proves. Every upper bound that is reported comes from here.

use crate::count;
use crate::effect::{Effect, INITIAL};
use crate::{Action, Operation, Outcome};

/// Whether `order` has every successful operation once and no failed one, and each finds the value it needs.
pub(super) fn is_legal(operations: &[Operation], effects: &[Effect], order: &[u32]) -> bool {
    let (mut content, mut is_placed) = (INITIAL, vec![false; operations.len()]);
    for &op in order {
        let Effect { from, to } = effects[op as usize];
        if from.is_some_and(|from| from != content) || std::mem::replace(&mut is_placed[op as usize], true) {
            return false;
        }
        content = to.unwrap_or(content);
    }
    (operations.iter().zip(is_placed))
        .all(|(op, is_placed)| op.outcome == Outcome::Unknown || is_placed == (op.outcome == Outcome::Ok))
}

/// The inversions of each operation of `order`, by its place there.
pub(super) fn inversions(operations: &[Operation], order: &[u32]) -> Vec<u32> {
    let placed = order.iter().map(|&op| &operations[op as usize]);
    count::inversions(&count::rank(placed.map(|op| (op.start, op.latest_effect()))))
}

/// How far times have to move for an order to respect them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shifts {
    pub(super) gamma: u64,
    /// `None` if the later operation of some inversion is not a read.
    pub(super) delta: Option<u64>,
}

pub(super) fn shifts(operations: &[Operation], order: &[u32]) -> Shifts {
    let (mut last_read_start, mut last_other_start) = (i64::MIN, i64::MIN);
    let (mut by_reads, mut by_others) = (0, 0);
    for op in order.iter().map(|&op| &operations[op as usize]) {
        let finish = op.latest_effect();
        by_reads = by_reads.max(finish.max(last_read_start).abs_diff(finish));
        by_others = by_others.max(finish.max(last_other_start).abs_diff(finish));
        let last_start = if is_read(op) { &mut last_read_start } else { &mut last_other_start };
        *last_start = op.start.max(*last_start);
    }
    Shifts { gamma: by_reads.max(by_others), delta: (by_others == 0).then_some(by_reads) }
}

pub(super) fn is_read(operation: &Operation) -> bool {
    matches!(operation.action, Action::Read(_))
}
