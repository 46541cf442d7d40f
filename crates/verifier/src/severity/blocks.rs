//! Operations tied into *blocks*: runs that a legal order cannot break up or rearrange.
//!
//! A block is a write, its reads, the compare-and-set that replaced its value, that one's reads, and so on.

use super::order::{self, is_read};
use crate::Operation;
use crate::supply::{Source, Supply};

/// What an operation is tied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tie {
    LeftOut,
    /// It begins a block.
    Free,
    To(Source),
}

pub(crate) struct Blocks {
    members: Vec<u32>,
    /// The first block is what is tied to the initial value. It goes first, and may be empty.
    offsets: Vec<u32>,
}

/// A block's least finish, and the greatest starts of its reads and of the rest.
#[derive(Clone, Copy)]
struct Zone {
    block: u32,
    finish: i64,
    read_start: i64,
    other_start: i64,
}

impl Zone {
    fn start(self, delta: u64) -> i64 {
        self.other_start.max(self.read_start.saturating_sub_unsigned(delta))
    }
}

impl Blocks {
    /// The ties that every legal order has. An operation with several possible sources is left free: it
    /// cannot stand inside another block, so every legal order holds an order of these blocks, and what they
    /// need the key needs too. If there is no such operation, the two problems are the same.
    pub(crate) fn certain(operations: &[Operation], supply: &Supply) -> Self {
        let tie = |op| match supply.is_certain[op] {
            true => supply.only_source_of(op).map_or(Tie::Free, Tie::To),
            false => Tie::LeftOut,
        };
        Self::new(operations, supply, &(0..operations.len()).map(tie).collect::<Vec<_>>())
    }

    /// At most one operation that changes the value may be tied to each source.
    pub(super) fn new(operations: &[Operation], supply: &Supply, ties: &[Tie]) -> Self {
        let initial = operations.len();
        let mut tied: Vec<(u32, Source)> = (0..)
            .zip(ties)
            .filter_map(|(op, &tie)| if let Tie::To(source) = tie { Some((op, source)) } else { None })
            .collect();
        // By source: the first of its reads, each of which names the next, and what replaced it.
        let (mut first_read, mut replaced_by) = (vec![None; initial + 1], vec![None; initial + 1]);
        let mut next_read = vec![None; initial];
        tied.sort_by_key(|&(op, _)| operations[op as usize].start);
        for (op, source) in tied.into_iter().rev() {
            let source = if let Source::Writer(writer) = source { writer as usize } else { initial };
            match supply.effects[op as usize].to {
                Some(_) => replaced_by[source] = Some(op),
                None => next_read[op as usize] = first_read[source].replace(op),
            }
        }

        let mut blocks = Self { members: Vec::new(), offsets: vec![0] };
        for head in std::iter::once(initial).chain((0..initial).filter(|&op| ties[op] == Tie::Free)) {
            for source in std::iter::successors(Some(head as u32), |&source| replaced_by[source as usize]) {
                blocks.members.extend((source as usize != initial).then_some(source));
                let reads =
                    std::iter::successors(first_read[source as usize], |&read| next_read[read as usize]);
                blocks.members.extend(reads);
            }
            blocks.offsets.push(blocks.members.len() as u32);
        }
        blocks
    }

    pub(crate) fn len(&self) -> u32 {
        self.offsets.len() as u32 - 1
    }

    pub(crate) fn members(&self, block: u32) -> &[u32] {
        &self.members[self.offsets[block as usize] as usize..self.offsets[block as usize + 1] as usize]
    }

    /// The operations of the first block, and then those of `others`.
    pub(super) fn lay_out(&self, others: impl Iterator<Item = u32>) -> Vec<u32> {
        std::iter::once(0).chain(others).flat_map(|block| self.members(block)).copied().collect()
    }

    /// An order with the least Γ: by the middle of the zones, as for clusters.
    pub(crate) fn best_for_gamma(&self, operations: &[Operation]) -> Vec<u32> {
        let mut zones = self.zones(operations);
        sort_by_middle(&mut zones, 0);
        self.lay_out(zones[1..].iter().map(|zone| zone.block))
    }

    /// An order with the least Δ, which is known to be `at_least` this. `None` if no Δ is enough.
    pub(super) fn best_for_delta(&self, operations: &[Operation], at_least: u64) -> Option<Vec<u32>> {
        let mut low = at_least;
        for block in 0..self.len() {
            low = low.max(order::shifts(operations, self.members(block)).delta?);
        }
        let mut zones = self.zones(operations);
        let mut is_enough = |delta| {
            sort_by_middle(&mut zones, delta);
            is_in_order(&zones, delta)
        };
        let mut high = low;
        while !is_enough(high) {
            (low, high) = (high.checked_add(1)?, high.saturating_mul(16).max(1));
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if is_enough(middle) { (low, middle) } else { (middle + 1, high) };
        }
        sort_by_middle(&mut zones, high);
        Some(self.lay_out(zones[1..].iter().map(|zone| zone.block)))
    }

    fn zones(&self, operations: &[Operation]) -> Vec<Zone> {
        let zone = |block| {
            let mut zone = Zone { block, finish: i64::MAX, read_start: i64::MIN, other_start: i64::MIN };
            for op in self.members(block).iter().map(|&op| &operations[op as usize]) {
                zone.finish = zone.finish.min(op.latest_effect());
                let start = if is_read(op) { &mut zone.read_start } else { &mut zone.other_start };
                *start = op.start.max(*start);
            }
            zone
        };
        (0..self.len()).map(zone).collect()
    }
}

fn sort_by_middle(zones: &mut [Zone], delta: u64) {
    zones[1..].sort_by_key(|zone| i128::from(zone.finish) + i128::from(zone.start(delta)));
}

/// Whether this order respects precedence between the blocks, with reads started `delta` earlier.
fn is_in_order(zones: &[Zone], delta: u64) -> bool {
    let mut last_start = i64::MIN;
    zones.iter().all(|zone| {
        let fits = last_start <= zone.finish;
        last_start = last_start.max(zone.start(delta));
        fits
    })
}
