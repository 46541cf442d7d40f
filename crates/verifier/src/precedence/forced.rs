//! Lower bounds, from the inversions that every legal order has.
//!
//! A node is inverted with each descendant that finished before it began, and each ancestor that began after it
//! finished. And if a must precede b although b finished before a began, each node that ran wholly between the two is
//! inverted with one of them.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::dag::Dag;
use crate::effort::Effort;

/// The forced inversions of the node that has most `inversions` in some order. That often settles i at once.
pub(super) fn of_worst(dag: &Dag, inversions: &[u32]) -> u32 {
    (0..dag.len()).max_by_key(|&node| inversions[node]).map_or(0, |node| partners(dag, node).0.len() as u32)
}

/// Raises `lower`. No node is forced into more than its `inversions` in a legal order, so the worst are tried first.
pub(super) fn lower_bound(dag: &Dag, inversions: &[u32], mut lower: u32, effort: &mut Effort) -> u32 {
    let upper = inversions.iter().copied().max().unwrap_or(0);
    let of_pair =
        |node: usize| Some((inversions[node] + inversions[dag.earliest_overtaken(node)?]).div_ceil(2));
    let promise = |node: usize| inversions[node].max(of_pair(node).unwrap_or(0));
    let mut candidates: Vec<usize> = (0..dag.len()).filter(|&node| promise(node) > lower).collect();
    candidates.sort_by_key(|&node| Reverse(promise(node)));
    let mut by_start: Vec<usize> = (0..if candidates.is_empty() { 0 } else { dag.len() }).collect();
    by_start.sort_by_key(|&node| dag.span(node).start);

    for first in candidates {
        if lower >= upper || promise(first) <= lower {
            break;
        }
        let (of_first, mut steps) = partners(dag, first);
        lower = lower.max(of_first.len() as u32);
        if let Some(second) = dag.earliest_overtaken(first).filter(|_| of_pair(first) > Some(lower)) {
            let (of_second, more_steps) = partners(dag, second);
            let (from, to) = (dag.span(second).finish, dag.span(first).start);
            let until = |time: u32| by_start.partition_point(|&node| dag.span(node).start <= time);
            let begun_between = &by_start[until(from)..until(to)];
            let is_free = |node: &usize| !of_first.contains(node) && !of_second.contains(node);
            let between = begun_between.iter().filter(|node| dag.span(**node).finish < to && is_free(node));
            lower = lower.max((of_first.len() + of_second.len() + between.count()).div_ceil(2) as u32);
            steps += more_steps + begun_between.len();
        }
        if effort.spend(steps).is_err() {
            break;
        }
    }
    lower
}

/// The nodes with which `node` is inverted in every legal order, and the steps that it took to find them.
fn partners(dag: &Dag, node: usize) -> (FxHashSet<usize>, usize) {
    let (span, mut found, mut steps) = (dag.span(node), FxHashSet::default(), 0);
    for (side, is_later) in [(&dag.successors, true), (&dag.predecessors, false)] {
        let (mut seen, mut open) = (FxHashSet::default(), vec![node]);
        while let Some(next) = open.pop() {
            steps += 1 + side.of(next).len();
            for other in side.of(next) {
                let (leads_to_one, is_one) = match is_later {
                    true => (dag.earliest_finish(other) < span.start, dag.span(other).finish < span.start),
                    false => (dag.latest_start(other) > span.finish, dag.span(other).start > span.finish),
                };
                if leads_to_one && seen.insert(other) {
                    open.push(other);
                    found.extend(is_one.then_some(other));
                }
            }
        }
    }
    (found, steps)
}
