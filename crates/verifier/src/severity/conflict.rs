//! The worst violation that some blocks show: the one that sets their Γ.

use super::blocks::Blocks;
use crate::Operation;

pub(crate) struct Conflict {
    /// It comes too late for the value that it needs.
    pub(crate) culprit: usize,
    /// The two operations that are furthest out of order, and those that hold their blocks in place.
    pub(crate) involved: Vec<usize>,
}

/// `None` if the blocks are linearizable.
pub(super) fn worst(operations: &[Operation], blocks: &Blocks) -> Option<Conflict> {
    let (start, finish) =
        (|op: u32| operations[op as usize].start, |op: u32| operations[op as usize].latest_effect());
    let order = blocks.best_for_gamma(operations);
    let (mut last_to_start, mut longest, mut pair) = (*order.first()?, 0, None);
    for &op in &order {
        let overlap = start(last_to_start).max(finish(op)).abs_diff(finish(op));
        if overlap > longest {
            (longest, pair) = (overlap, Some([last_to_start, op]));
        }
        if start(op) > start(last_to_start) {
            last_to_start = op;
        }
    }

    let pair = pair?;
    let mut involved = pair.to_vec();
    let all = (0..blocks.len()).map(|block| blocks.members(block));
    let concerned: Vec<&[u32]> = all.filter(|members| pair.iter().any(|op| members.contains(op))).collect();
    if let [_, _] = concerned[..] {
        for members in concerned {
            involved.extend(members.iter().min_by_key(|&&op| finish(op)));
            involved.extend(members.iter().max_by_key(|&&op| start(op)));
        }
    }
    let culprit = involved.iter().copied().max_by_key(|&op| start(op))? as usize;
    Some(Conflict { culprit, involved: involved.into_iter().map(|op| op as usize).collect() })
}
