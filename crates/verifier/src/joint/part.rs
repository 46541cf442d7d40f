//! Some operations as a problem of their own: is there a legal order that keeps each within its allowance?

use std::ops::Range;

use super::members::{Id, Members};
use crate::count::Span;

/// Where a block has to go among those of its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pin {
    First,
    Free,
    Last,
}

pub(super) struct Block {
    pub(super) operations: Range<usize>,
    pub(super) pin: Pin,
}

/// The operations are numbered by key, block and stage.
pub(super) struct Part {
    ids: Vec<Id>,
    /// Ranked within the part.
    pub(super) spans: Vec<Span>,
    pub(super) stages: Vec<u32>,
    /// The inversions that each may have within the part.
    pub(super) allowances: Vec<u32>,
    pub(super) blocks: Vec<Block>,
    /// The blocks of each key.
    pub(super) keys: Vec<Range<usize>>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Answer {
    /// A legal order, by the numbers of the part.
    Order(Vec<u32>),
    Refuted,
}

/// About what it takes to sort, rank or count one operation.
pub(super) const STEPS_AN_OPERATION: usize = 30;

impl Part {
    /// As if there were no other operations. Deleting operations adds no inversion, so what is refuted
    /// here is refuted for the whole.
    pub(super) fn alone(members: &Members, ids: &[Id], target: u32) -> Self {
        let pin = |block: &[Id]| if members[block[0]].is_initial { Pin::First } else { Pin::Free };
        Self::new(members, ids.iter().map(|&id| (id, target)).collect(), pin)
    }

    /// A stretch of a legal order, with allowances. Any answer can take its place in that order.
    pub(super) fn stretch(members: &Members, operations: Vec<(Id, u32)>) -> Self {
        Self::new(members, operations, |block| match members[block[0]] {
            first if first.stage > 0 => Pin::First,
            first if members.sizes[first.block as usize] as usize > block.len() => Pin::Last,
            _ => Pin::Free,
        })
    }

    fn new(members: &Members, mut operations: Vec<(Id, u32)>, pin: impl Fn(&[Id]) -> Pin) -> Self {
        operations.sort_by_cached_key(|&(id, _)| (members[id].key, members[id].block, members[id].stage, id));
        let (ids, allowances): (Vec<Id>, _) = operations.into_iter().unzip();
        let (mut blocks, mut keys, mut first) = (Vec::new(), Vec::new(), 0);
        for key in ids.chunk_by(|&a, &b| members[a].key == members[b].key) {
            let first_block = blocks.len();
            for block in key.chunk_by(|&a, &b| members[a].block == members[b].block) {
                blocks.push(Block { operations: first..first + block.len(), pin: pin(block) });
                first += block.len();
            }
            keys.push(first_block..blocks.len());
        }
        let stages = ids.iter().map(|&id| members[id].stage).collect();
        Self { spans: members.rank(&ids), ids, stages, allowances, blocks, keys }
    }

    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn ids(&self, order: &[u32]) -> Vec<Id> {
        order.iter().map(|&operation| self.ids[operation as usize]).collect()
    }

    /// The operations of each stage of a block, in turn.
    pub(super) fn stages_of(&self, block: &Block) -> impl Iterator<Item = Range<usize>> {
        let mut next = block.operations.start;
        self.stages[block.operations.clone()].chunk_by(|a, b| a == b).map(move |stage| {
            next += stage.len();
            next - stage.len()..next
        })
    }
}
