//! Works on both bounds at once, in rounds of growing size, until they meet or the budget ends.

use std::time::Instant;

use super::arrangement::Arrangement;
use super::key::Key;
use super::local_search::LocalSearch;
use super::members::Members;
use super::refute::Refuter;
use super::{JointScore, first_pass, recount};
use crate::effort::{Deadline, Effort, doubled};
use crate::{OpenBounds, OperationId};

/// The rounds grow no further, so that the lower bound keeps following the trouble.
const MOST_DOUBLINGS: u32 = 12;

pub(super) fn solve(keys: Vec<Key>, worst_key: u64, deadline: Deadline) -> JointScore {
    let began = Instant::now();
    let legal = || {
        let orders = keys.iter().filter_map(|key| Some((&key.operations[..], key.legal.as_deref()?)));
        keys.iter().all(|key| key.legal.is_some()).then(|| Members::new(orders))
    };
    let certain = || {
        let blocks = keys.iter().map(|key| (&key.operations[..], key.certain_blocks()));
        keys.iter().any(|key| key.certain.is_some()).then(|| Members::new(blocks))
    };
    let (legal, certain) = rayon::join(legal, certain);
    let keys: Vec<_> = keys.into_iter().map(|key| key.operations).collect();

    let mut lower = worst_key;
    if let Some(certain) = &certain {
        lower = lower.max(first_pass::order_by_middle(certain).1);
    }
    let Some(legal) = legal else { return JointScore { i: OpenBounds { lower, upper: None }, order: None } };
    let (by_middle, by_pairs) = first_pass::order_by_middle(&legal);
    if certain.is_none() {
        lower = lower.max(by_pairs);
    }
    let arrange = |by_key| Arrangement::new(&legal, first_pass::merge(&legal, by_key));
    let starts = rayon::join(|| arrange(&legal.by_key), || arrange(&by_middle));
    let mut search = LocalSearch::new(&legal, std::cmp::min_by_key(starts.0, starts.1, Arrangement::worst));
    let mut refuter = Refuter::new(certain.as_ref().unwrap_or(&legal), lower as u32);

    // The recount has to fit into the budget too, and takes less than the first pass.
    let deadline = deadline.sooner_by(began.elapsed());
    for round in 0.. {
        let (lower, upper) = (refuter.lower, search.upper);
        if lower >= upper || deadline.has_passed() {
            break;
        }
        let effort =
            || Effort::new(doubled((1 << 16) + 8 * legal.len(), MOST_DOUBLINGS.min(round)), deadline);
        let trouble = legal.starts[search.trouble() as usize];
        rayon::join(|| search.descend(lower, &mut effort()), || refuter.raise(trouble, upper, &mut effort()));
    }

    let order: Vec<OperationId> = search.best.iter().map(|&id| legal.name(id)).collect();
    let upper = recount::most_inversions(&keys, &order);
    debug_assert_eq!(upper, Some(search.upper.into()));
    JointScore { i: OpenBounds { lower: refuter.lower.into(), upper }, order: upper.map(|_| order) }
}
