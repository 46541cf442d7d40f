//! What an order of single operations proves. Every upper bound that is reported comes from here.

use crate::{Action, Operation, count};

/// The inversions of each operation of `order`, by its place there.
pub(super) fn inversions(operations: &[Operation], order: &[u32]) -> Vec<u32> {
    count::among(order.iter().map(|&op| &operations[op as usize]))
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
