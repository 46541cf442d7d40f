//! Counts what happened in stretches of time, for fault windows and charts alike.

use disorder_history::Outcome;
use rayon::prelude::*;

use super::{convert, key::Key};
use crate::Outcomes;

/// What became of the operations that began in one stretch of time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) outcomes: Outcomes,
    pub(crate) stale_reads: u64,
    /// How far behind the stalest read was.
    pub(crate) staleness: u64,
    pub(crate) lost_writes: u64,
    inversions: u64,
    /// Some operation succeeded on a key that has no severity and may be in disorder.
    unscored: bool,
}

impl Tally {
    /// The most inversions of any one operation, unless that would pass off "unknown" as "none".
    pub(crate) fn disorder(&self) -> Option<u64> {
        (self.inversions > 0 || (self.outcomes.ok > 0 && !self.unscored)).then_some(self.inversions)
    }

    fn merge(self, other: &Self) -> Self {
        Self {
            outcomes: self.outcomes.merge(other.outcomes),
            stale_reads: self.stale_reads + other.stale_reads,
            staleness: self.staleness.max(other.staleness),
            lost_writes: self.lost_writes + other.lost_writes,
            inversions: self.inversions.max(other.inversions),
            unscored: self.unscored || other.unscored,
        }
    }
}

/// A tally for the time before each edge, and one for the rest.
pub(super) struct Ledger {
    edges: Vec<u64>,
    /// A binary tree whose second half is those tallies, so that many long windows are cheap to add up.
    tree: Vec<Tally>,
}

impl Ledger {
    /// Goes over the history once, or not at all if there are no edges.
    pub(super) fn new(keys: &[Key], edges: impl Iterator<Item = u64>) -> Self {
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable();
        edges.dedup();
        let empty = || vec![Tally::default(); edges.len() + 1];
        let keys = if edges.is_empty() { &[] } else { keys };
        let tallies = (keys.par_iter())
            .fold(empty, |mut tallies, key| {
                enter(key, &edges, &mut tallies);
                tallies
            })
            .reduce(empty, |left, right| left.into_iter().zip(&right).map(|(a, b)| a.merge(b)).collect());
        let mut tree = [empty(), tallies].concat();
        for parent in (1..=edges.len()).rev() {
            tree[parent] = tree[2 * parent].merge(&tree[2 * parent + 1]);
        }
        Self { edges, tree }
    }

    /// The operations that began at or after one of the edges, and before another.
    pub(super) fn between(&self, edges: [u64; 2]) -> Tally {
        let [mut first, mut end] = edges.map(|edge| self.tree.len() / 2 + stretch(&self.edges, edge));
        let mut sum = Tally::default();
        while first < end {
            if first % 2 == 1 {
                sum = sum.merge(&self.tree[first]);
            }
            if end % 2 == 1 {
                sum = sum.merge(&self.tree[end - 1]);
            }
            (first, end) = (first.div_ceil(2), end / 2);
        }
        sum
    }
}

fn stretch(edges: &[u64], time: u64) -> usize {
    edges.partition_point(|&edge| edge <= time)
}

fn enter(key: &Key, edges: &[u64], tallies: &mut [Tally]) {
    let register = key.register;
    let unscored = key.summary.k.is_none();
    for operation in register.operations() {
        let tally = &mut tallies[stretch(edges, operation.start())];
        tally.outcomes.add(operation.outcome());
        tally.lost_writes += u64::from(key.ending.as_ref().is_some_and(|ending| ending.lost(operation)));
        tally.unscored |= unscored && operation.outcome() == Outcome::Ok;
    }

    let Some(scores) = key.assessment.scores().filter(|scores| scores.i.upper > 0) else { return };
    let operations: Vec<_> = register.operations().map(convert::for_verifier).collect();
    let stretch_of = |index: usize| stretch(edges, register.operation(index).start());
    let inversions = disorder_verifier::inversions(&operations, &scores.order).unwrap_or_default();
    for (index, inversions) in inversions.into_iter().enumerate().filter(|&(_, inversions)| inversions > 0) {
        let tally = &mut tallies[stretch_of(index)];
        tally.inversions = tally.inversions.max(inversions);
    }
    for (index, staleness) in disorder_verifier::stale_reads(&operations).unwrap_or_default() {
        let tally = &mut tallies[stretch_of(index)];
        tally.stale_reads += 1;
        tally.staleness = tally.staleness.max(staleness.time);
    }
}
