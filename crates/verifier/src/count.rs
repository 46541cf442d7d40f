//! Counts the inversions of a permutation. The upper bound on i that an order gives comes from here,
//! and not from the bookkeeping of the search that found it.

use crate::Operation;
use crate::register::{Register, Role};
use crate::tally::Tally;

/// An operation with its times replaced by ranks: `a` precedes `b` exactly when `a.finish < b.start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) finish: u32,
}

/// Ranks `(start, finish)` times. Finishes get the distinct ranks `0..n`, and a start gets the number of
/// finishes before it, so that a difference of ranks measures time in operations.
pub(crate) fn rank(times: impl Iterator<Item = (i64, i64)>) -> Vec<Span> {
    let (mut starts, mut finishes): (Vec<_>, Vec<_>) =
        (0u32..).zip(times).map(|(index, (start, finish))| ((start, index), (finish, index))).unzip();
    starts.sort_unstable_by_key(|&(start, _)| start);
    finishes.sort_by_key(|&(finish, _)| finish);
    let mut spans = vec![Span { start: 0, finish: 0 }; starts.len()];
    for (rank, &(_, index)) in (0..).zip(&finishes) {
        spans[index as usize].finish = rank;
    }
    let mut finished = 0;
    for (start, index) in starts {
        finished += finishes[finished..].iter().take_while(|&&(finish, _)| finish < start).count();
        spans[index as usize].start = finished as u32;
    }
    spans
}

/// For each operation of a permutation of ranked spans, the inversions that it takes part in.
pub(crate) fn inversions(permutation: &[Span]) -> Vec<u32> {
    let mut counts = Vec::with_capacity(permutation.len());
    let mut earlier_starts = Tally::new(permutation.len());
    for span in permutation {
        counts.push(earlier_starts.above(span.finish));
        earlier_starts.insert(span.start);
    }
    let mut later_finishes = Tally::new(permutation.len());
    for (span, count) in permutation.iter().zip(&mut counts).rev() {
        *count += later_finishes.below(span.start);
        later_finishes.insert(span.finish);
    }
    counts
}

/// The same for operations in this order, with their own times.
pub(crate) fn among<'a>(order: impl Iterator<Item = &'a Operation>) -> Vec<u32> {
    inversions(&rank(order.map(|op| (op.start, op.latest_effect()))))
}

/// The permutation that an order of writes stands for, or `None` unless it names each cluster's write once.
pub(crate) fn lay_out(register: &Register, order: &[usize]) -> Option<Vec<u32>> {
    let mut places = vec![0u32; register.clusters.len()];
    for (place, &write) in (1..).zip(order) {
        let Role::Member(cluster) = *register.roles.get(write)? else { return None };
        let is_write = register.clusters[cluster as usize].write as usize == write;
        if !is_write || std::mem::replace(&mut places[cluster as usize], place) != 0 {
            return None;
        }
    }
    if order.len() != places.len() {
        return None;
    }
    let placed = |(index, role): (u32, &Role)| {
        let (place, is_read) = match *role {
            Role::Dropped => return None,
            Role::InitialRead => (0, true),
            Role::Member(cluster) => {
                (places[cluster as usize], register.clusters[cluster as usize].write != index)
            }
        };
        Some((place, is_read, register.start_of(index), index))
    };
    let mut permutation: Vec<_> = (0..).zip(&register.roles).filter_map(placed).collect();
    permutation.sort_unstable();
    Some(permutation.into_iter().map(|(.., index)| index).collect())
}

/// The inversions of each input operation, or `None` unless `order` names each cluster's write once.
pub(crate) fn under_order(register: &Register, order: &[usize]) -> Option<Vec<u64>> {
    let permutation = lay_out(register, order)?;
    let by_place = among(permutation.iter().map(|&index| &register.operations[index as usize]));
    let mut counts = vec![0; register.operations.len()];
    for (&index, count) in permutation.iter().zip(by_place) {
        counts[index as usize] = count.into();
    }
    Some(counts)
}
