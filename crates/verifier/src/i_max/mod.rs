//! Finds i: the greatest, over a key's chunks, of the least I_max of any order.

mod arrangement;
mod knapsack;
mod local_search;
mod moves;
mod paper;
mod pivots;
mod propagation;
mod round;
#[cfg(test)]
mod tests;
mod window;
mod window_search;

use std::cmp::Reverse;
use std::time::Duration;

use self::local_search::LocalSearch;
use self::round::Round;
use crate::chunk::Chunk;
use crate::effort::{Deadline, Effort, doubled};
use crate::{Bounds, Solver};

/// Time kept back, for each operation of a chunk, for the counting that cannot be interrupted.
const RECOUNT_TIME: Duration = Duration::from_nanos(100);

/// The answer to "is there an order in which no operation has more inversions than this target?"
#[derive(Debug, PartialEq, Eq)]
enum Answer {
    Order(Vec<u32>),
    Refuted,
}

pub(crate) struct IMax {
    solver: Solver,
    /// Holds for the key, so a chunk whose order is already this good needs no work.
    lower: u32,
    chunks: Vec<Progress>,
}

/// The best order of one chunk so far.
struct Progress {
    order: Vec<u32>,
    upper: u32,
    rounds: u32,
    search: Option<Box<LocalSearch>>,
}

impl IMax {
    pub(crate) fn new(solver: Solver) -> Self {
        Self { solver, lower: 1, chunks: Vec::new() }
    }

    /// `counts` are the inversions of the chunk's operations in its first order.
    pub(crate) fn add_chunk(&mut self, chunk: &Chunk, counts: &[u32]) {
        self.lower = counts[..chunk.initial_reads.len()].iter().copied().fold(self.lower, u32::max);
        let upper = counts.iter().copied().max().unwrap_or(0);
        self.chunks.push(Progress { order: chunk.clusters().collect(), upper, rounds: 0, search: None });
    }

    /// Each version that a read missed is inverted either with that read or with the operation that
    /// confirmed its value.
    pub(crate) fn note_versions_missed(&mut self, versions: u64) {
        self.raise_lower(versions.div_ceil(2));
    }

    /// Takes a lower bound that was proved elsewhere.
    pub(crate) fn raise_lower(&mut self, lower: u64) {
        self.lower = self.lower.max(lower as u32);
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let upper = self.chunks.iter().map(|chunk| chunk.upper).max().unwrap_or(0);
        Bounds { lower: self.lower.into(), upper: upper.into() }
    }

    pub(crate) fn orders(&self) -> impl Iterator<Item = &[u32]> {
        self.chunks.iter().map(|chunk| &chunk.order[..])
    }

    pub(crate) fn is_open(&self, limit: Option<u64>) -> bool {
        self.chunks.iter().any(|chunk| Gap::between(self.lower, chunk.upper, limit).is_some())
    }

    /// One round on each chunk that matters, the worst first. With a `limit`, only that is asked.
    pub(crate) fn refine(&mut self, chunks: &[Chunk], limit: Option<u64>, deadline: Deadline) {
        let mut open: Vec<_> =
            self.chunks.iter_mut().zip(chunks).filter(|(p, _)| p.upper > self.lower).collect();
        open.sort_by_key(|(progress, _)| Reverse(progress.upper));
        for (progress, chunk) in open {
            let steps = doubled(200 * chunk.size(), progress.rounds);
            let mut effort = Effort::new(steps, deadline.sooner_by(RECOUNT_TIME * chunk.size() as u32));
            let mut round = Round { chunk, progress, lower: &mut self.lower, limit };
            if round.gap().is_some() && effort.spend(0).is_ok() {
                // Running out of effort is how a round usually ends.
                let _ = match self.solver {
                    Solver::Full => round.full(&mut effort),
                    Solver::Paper => round.paper(&mut effort),
                };
                progress.rounds += 1;
            }
        }
        for progress in self.chunks.iter_mut().filter(|progress| progress.upper <= self.lower) {
            progress.search = None;
        }
    }
}

/// The targets that are still worth asking about, both ends included.
#[derive(Clone, Copy, Debug)]
struct Gap {
    least: u32,
    most: u32,
}

impl Gap {
    fn between(lower: u32, upper: u32, limit: Option<u64>) -> Option<Self> {
        let open = u64::from(lower)..u64::from(upper);
        match limit {
            None => (lower < upper).then(|| Self { least: lower, most: upper - 1 }),
            Some(limit) => open.contains(&limit).then_some(Self { least: limit as u32, most: limit as u32 }),
        }
    }
}
