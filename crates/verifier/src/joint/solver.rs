//! Works on both bounds at once, in rounds of growing size, until they meet or the budget ends.

use std::time::Instant;

use super::arrangement::Arrangement;
use super::key::{Key, Placed};
use super::local_search::LocalSearch;
use super::members::{Id, Members};
use super::refute::Refuter;
use super::{JointScore, first_pass, recount};
use crate::effort::{Deadline, Effort, doubled};
use crate::{OpenBounds, OperationId};

/// The rounds grow no further, so that the lower bound keeps following the trouble.
const MOST_DOUBLINGS: u32 = 12;

/// A guess at the write that each read saw, and the better of two first orders for that.
struct Start {
    members: Members,
    order: Vec<Id>,
    upper: u32,
    /// A lower bound, if the guess is the only one that there is.
    by_pairs: u64,
}

impl Start {
    /// `None` if some key has no order.
    fn new(keys: &[Key], order_of: fn(&Key) -> Option<&Vec<Placed>>) -> Option<Self> {
        let orders = keys.iter().map(|key| Some((&key.operations[..], &order_of(key)?[..])));
        let members = Members::new(orders.collect::<Option<Vec<_>>>()?.into_iter());
        let (by_middle, by_pairs) = first_pass::order_by_middle(&members);
        let merge = |by_key| {
            let order = first_pass::merge(&members, by_key);
            (members.inversions(&order).into_iter().max().unwrap_or(0), order)
        };
        let (own, by_middle) = rayon::join(|| merge(&members.by_key), || merge(&by_middle));
        let (upper, order) = std::cmp::min_by_key(own, by_middle, |(upper, _)| *upper);
        Some(Self { members, order, upper, by_pairs })
    }

    fn best(keys: &[Key]) -> Option<Self> {
        let own = Self::new(keys, |key| key.legal.as_ref());
        let has_choice = keys.iter().any(|key| key.nearest.is_some());
        let nearest = has_choice.then(|| Self::new(keys, |key| key.nearest.as_ref().or(key.legal.as_ref())));
        own.into_iter().chain(nearest.flatten()).min_by_key(|start| start.upper)
    }
}

pub(super) fn solve(keys: Vec<Key>, worst_key: u64, deadline: Deadline) -> JointScore {
    let began = Instant::now();
    let certain = || {
        let blocks = keys.iter().map(|key| (&key.operations[..], key.certain_blocks()));
        keys.iter().any(|key| key.certain.is_some()).then(|| Members::new(blocks))
    };
    let (start, certain) = rayon::join(|| Start::best(&keys), certain);
    let keys: Vec<_> = keys.into_iter().map(|key| key.operations).collect();

    let by_pairs = certain.as_ref().map(|certain| first_pass::order_by_middle(certain).1);
    let lower = by_pairs.or(start.as_ref().map(|start| start.by_pairs)).unwrap_or(0).max(worst_key);
    let Some(Start { members: legal, order, .. }) = start else {
        return JointScore { i: OpenBounds { lower, upper: None }, order: None };
    };
    let mut search = LocalSearch::new(&legal, Arrangement::new(&legal, order));
    let mut refuter = Refuter::new(certain.as_ref().unwrap_or(&legal), lower as u32);

    // The recount has to fit into the budget too, and takes less than the first pass.
    let deadline = deadline.sooner_by(began.elapsed());
    let first_steps = (1 << 16) + 8 * legal.len() + 4096 * search.upper as usize;
    for round in 0.. {
        let (lower, upper) = (refuter.lower, search.upper);
        if lower >= upper || deadline.has_passed() {
            break;
        }
        let effort = || Effort::new(doubled(first_steps, MOST_DOUBLINGS.min(round)), deadline);
        let trouble = legal.starts[search.trouble() as usize];
        rayon::join(|| search.descend(lower, &mut effort()), || refuter.raise(trouble, upper, &mut effort()));
    }

    let order: Vec<OperationId> = search.best.iter().map(|&id| legal.name(id)).collect();
    let upper = recount::most_inversions(&keys, &order);
    debug_assert_eq!(upper, Some(search.upper.into()));
    JointScore { i: OpenBounds { lower: refuter.lower.into(), upper }, order: upper.map(|_| order) }
}
