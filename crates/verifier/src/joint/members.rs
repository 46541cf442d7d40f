//! The operations of all keys, as members of *blocks*: runs that no other operation of their key may break up.
//!
//! A block is a write, its reads, the compare-and-set that replaced its value, that one's reads, and so on.
//! Any order of a key's blocks is legal if the one without a write, that of the initial value, goes first.

use rayon::prelude::*;

use super::key::Placed;
use crate::count::{self, Span};
use crate::{Operation, OperationId};

/// A place in [`Members::list`].
pub(super) type Id = u32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) span: Span,
    pub(super) key: u32,
    /// The member of its block that finishes first, which names the block.
    pub(super) block: Id,
    /// Within a block, lesser stages go first: the write is 0, its reads 1, a compare-and-set 2, and so on.
    pub(super) stage: u32,
    pub(super) is_initial: bool,
}

pub(super) struct Members {
    /// By start.
    pub(super) list: Vec<Member>,
    pub(super) starts: Vec<i64>,
    /// Key after key, each in the order in which it was given.
    pub(super) by_key: Vec<Id>,
    /// By block.
    pub(super) sizes: Vec<u32>,
    indices: Vec<u32>,
}

impl std::ops::Index<Id> for Members {
    type Output = Member;

    fn index(&self, id: Id) -> &Member {
        &self.list[id as usize]
    }
}

impl Members {
    pub(super) fn new<'a>(keys: impl Iterator<Item = (&'a [Operation], &'a [Placed])>) -> Self {
        let (mut given, mut times) = (Vec::new(), Vec::new());
        for (key, (operations, order)) in (0..).zip(keys) {
            for &placed in order {
                let op = &operations[placed.index as usize];
                times.push((op.start, op.latest_effect(), given.len()));
                given.push((key, placed));
            }
        }
        times.par_sort_unstable();
        let spans = count::rank(times.iter().map(|&(start, finish, _)| (start, finish)));
        let mut by_key = vec![0; given.len()];
        (0..).zip(&times).for_each(|(id, &(.., place))| by_key[place] = id);

        let member = |(&(.., place), span): (&(i64, i64, usize), Span)| {
            let (key, Placed { stage, .. }) = given[place];
            Member { span, key, block: 0, stage, is_initial: false }
        };
        let mut list: Vec<Member> = times.iter().zip(spans).map(member).collect();
        let (mut sizes, mut rest) = (vec![0; list.len()], by_key.as_slice());
        for placed in given.chunk_by(|a, b| a.0 == b.0 && b.1.stage > 0) {
            let ids;
            (ids, rest) = rest.split_at(placed.len());
            let block = ids.iter().copied().min_by_key(|&id| list[id as usize].span.finish).unwrap_or(0);
            sizes[block as usize] = ids.len() as u32;
            for &id in ids {
                let member = &mut list[id as usize];
                (member.block, member.is_initial) = (block, placed[0].1.stage > 0);
            }
        }
        let indices = times.iter().map(|&(.., place)| given[place].1.index).collect();
        Self { list, starts: times.iter().map(|&(start, ..)| start).collect(), by_key, sizes, indices }
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn name(&self, id: Id) -> OperationId {
        OperationId { key: self[id].key as usize, operation: self.indices[id as usize] as usize }
    }

    /// The spans of some members, ranked among themselves.
    pub(super) fn rank(&self, ids: &[Id]) -> Vec<Span> {
        count::rank(ids.iter().map(|&id| self[id].span).map(|span| (span.start.into(), span.finish.into())))
    }

    /// The inversions among some members in this order, by place.
    pub(super) fn inversions(&self, order: &[Id]) -> Vec<u32> {
        match order.len() == self.len() {
            true => count::inversions(&order.iter().map(|&id| self[id].span).collect::<Vec<_>>()),
            false => count::inversions(&self.rank(order)),
        }
    }
}

/// For each rank of a finish, how many of `spans` start by then. An operation is on time at the places
/// from its `start` to one before this, and has an inversion for each place that it is off.
pub(super) fn started_by(spans: impl ExactSizeIterator<Item = Span>) -> Vec<u32> {
    let mut started = vec![0; spans.len()];
    spans.for_each(|span| started[span.start as usize] += 1);
    (1..started.len()).for_each(|rank| started[rank] += started[rank - 1]);
    started
}
