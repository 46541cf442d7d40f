//! Decides whether a small graph has an order within a limit.
//!
//! It places one node after another. A node's inversions then depend only on which are placed before it, and not on
//! their order, so a set that leads nowhere is tried once.

use rustc_hash::FxHashSet;

use super::dag::Dag;
use crate::bits::BitMatrix;
use crate::effort::{Effort, Exhausted};

const MOST_NODES: usize = 1024;
/// Of one search. It bounds the memory of the sets that were tried to about 50 MB.
const MOST_STEPS: u64 = 100_000_000;
const STEPS_A_BYTE: usize = 2;
/// What a set takes beside its bits.
const BYTES_A_SET: usize = 64;

struct Search<'a> {
    limit: u32,
    /// For each node, those that must precede it directly, those that finished before it began, and those that began
    /// after it finished.
    needed: BitMatrix,
    earlier: BitMatrix,
    later: BitMatrix,
    size: usize,
    order: Vec<u32>,
    tried: FxHashSet<Vec<u64>>,
    effort: &'a mut Effort,
}

/// A legal order in which no node has more than `limit` inversions, or `None` if it is proved that there is none.
pub(super) fn order_within(
    dag: &Dag,
    limit: u32,
    effort: &mut Effort,
) -> Result<Option<Vec<u32>>, Exhausted> {
    let size = dag.len();
    if size > MOST_NODES {
        return Err(Exhausted);
    }
    effort.spend(size * size)?;
    let [mut needed, mut earlier, mut later] = [(); 3].map(|()| BitMatrix::new(size));
    for node in 0..size {
        for other in dag.predecessors.of(node) {
            if !needed.get(node, other) {
                needed.flip(node, other);
            }
        }
        for other in (0..size).filter(|&other| dag.span(other).finish < dag.span(node).start) {
            earlier.flip(node, other);
            later.flip(other, node);
        }
    }
    effort.share(MOST_STEPS, |effort| {
        let (order, tried) = (Vec::new(), FxHashSet::default());
        let mut search = Search { limit, needed, earlier, later, size, order, tried, effort };
        Ok(search.complete(vec![0; size.div_ceil(64)])?.then_some(search.order))
    })
}

impl Search<'_> {
    /// Whether the order, whose nodes are `placed`, can be completed. If not, the caller cuts it back.
    fn complete(&mut self, mut placed: Vec<u64>) -> Result<bool, Exhausted> {
        let mut choices = Vec::new();
        let mut length = usize::MAX;
        while std::mem::replace(&mut length, self.order.len()) != self.order.len() {
            self.effort.spend(self.size * placed.len())?;
            choices.clear();
            for node in 0..self.size {
                if placed[node / 64] >> (node % 64) & 1 == 1 {
                    continue;
                }
                let overtaken_by = common(self.later.row(node), &placed, 0);
                if overtaken_by > self.limit {
                    return Ok(false);
                } else if common(self.needed.row(node), &placed, !0) > 0 {
                    continue;
                }
                match common(self.earlier.row(node), &placed, !0) {
                    // It overtakes none, so no order is the worse for having it here.
                    0 => self.place(node, &mut placed),
                    overtakes if overtakes + overtaken_by <= self.limit => choices.push(node),
                    _ => {}
                }
            }
        }
        if length == self.size {
            return Ok(true);
        }
        self.effort.spend(STEPS_A_BYTE * (8 * placed.len() + BYTES_A_SET))?;
        if !self.tried.insert(placed.clone()) {
            return Ok(false);
        }
        for node in choices {
            let mut next = placed.clone();
            self.place(node, &mut next);
            if self.complete(next)? {
                return Ok(true);
            }
            self.order.truncate(length);
        }
        Ok(false)
    }

    fn place(&mut self, node: usize, placed: &mut [u64]) {
        placed[node / 64] |= 1 << (node % 64);
        self.order.push(node as u32);
    }
}

/// How many of `row` are placed or, with `flip` all ones, are not.
fn common(row: &[u64], placed: &[u64], flip: u64) -> u32 {
    row.iter().zip(placed).map(|(row, placed)| (row & (placed ^ flip)).count_ones()).sum()
}
