//! Finds i: the greatest, over a key's chunks, of the least I_max of any order.

mod arrangement;
mod knapsack;
mod local_search;
mod moves;
mod paper;
mod pivots;
mod propagation;
#[cfg(test)]
mod tests;
mod window;
mod window_search;

use std::cmp::Reverse;
use std::time::Duration;

use self::local_search::LocalSearch;
use self::pivots::Pivots;
use self::propagation::Propagator;
use self::window::Window;
use crate::chunk::Chunk;
use crate::effort::{Deadline, Effort, Exhausted, doubled};
use crate::{Bounds, Solver};

/// Time kept back, for each operation of a chunk, for the counting that cannot be interrupted.
const RECOUNT_TIME: Duration = Duration::from_nanos(100);
/// A window's tables grow with the square of this.
const MOST_CLUSTERS_IN_A_WINDOW: usize = 1200;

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

/// One round of work on one chunk.
struct Round<'a> {
    chunk: &'a Chunk,
    progress: &'a mut Progress,
    lower: &'a mut u32,
    limit: Option<u64>,
}

impl Round<'_> {
    fn gap(&self) -> Option<Gap> {
        Gap::between(*self.lower, self.progress.upper, self.limit)
    }

    /// Recounts `order`, and keeps it if it is the best so far.
    fn offer(&mut self, order: Vec<u32>) {
        let upper = self.chunk.count(&order).into_iter().max().unwrap_or(0);
        if upper < self.progress.upper {
            (self.progress.order, self.progress.upper) = (order, upper);
        }
    }

    fn paper(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        while let Some(gap) = self.gap() {
            match paper::search(self.chunk, gap.least, effort)? {
                Answer::Order(order) => self.offer(order),
                Answer::Refuted => *self.lower = gap.least + 1,
            }
        }
        Ok(())
    }

    fn full(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        let new_search = |order| Box::new(LocalSearch::new(self.chunk, order));
        let mut search = self.progress.search.take().unwrap_or_else(|| new_search(&self.progress.order));
        let steps = effort.left();
        if let Some(gap) = self.gap()
            && let Some(order) = effort.share(steps / 2, |effort| search.descend(self.chunk, gap, effort))
        {
            self.offer(order);
        }
        let _ = effort.share(steps / 8, |effort| self.refute_around_pivots(&search, effort));
        let result = self.refute_in_windows(&mut search, effort);
        self.progress.search = Some(search);
        result
    }

    fn refute_around_pivots(&mut self, search: &LocalSearch, effort: &mut Effort) -> Result<(), Exhausted> {
        if self.gap().is_some() {
            let mut suspects = search.suspects(self.chunk);
            suspects.truncate(1 + self.progress.rounds as usize / 2);
            let pivots = Pivots::new(self.chunk, suspects, effort)?;
            self.raise_lower(|target| pivots.refute(target, effort))?;
        }
        Ok(())
    }

    /// Deleting clusters never raises i, so what is refuted for some clusters is refuted for the chunk.
    fn refute_in_windows(&mut self, search: &mut LocalSearch, effort: &mut Effort) -> Result<(), Exhausted> {
        let Some(&trouble) = search.suspects(self.chunk).first() else { return Ok(()) };
        let (clusters, steps) = (self.chunk.writes.len(), effort.left());
        let mut size = clusters.min(12);
        while self.gap().is_some() {
            let positions = search.arrangement().around(trouble, size);
            let rows_a_cluster = 8 << (self.progress.rounds / 4).min(16);
            let window = Window::new(self.chunk, search.arrangement(), positions, rows_a_cluster, effort)?;
            self.raise_lower(|target| Ok(Propagator::new(&window, target, effort)?.is_none()))?;
            let share = if size == clusters { effort.left() } else { steps / 4 };
            let _ = effort.share(share, |effort| self.search_window(&window, search, effort));
            if size >= clusters.min(MOST_CLUSTERS_IN_A_WINDOW) {
                break;
            }
            size = (size * 3 / 2).min(clusters).min(MOST_CLUSTERS_IN_A_WINDOW);
        }
        Ok(())
    }

    fn search_window(
        &mut self,
        window: &Window,
        search: &mut LocalSearch,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        while let Some(gap) = self.gap() {
            // A wide gap will not close at once, and the low targets are the easy ones to refute.
            let target = gap.least + (gap.most - gap.least) / 4;
            match window_search::solve(window, target, effort)? {
                Answer::Refuted => *self.lower = target + 1,
                Answer::Order(order) if window.len() == self.chunk.writes.len() => {
                    let order: Vec<u32> = order.iter().map(|&member| window.cluster(member)).collect();
                    *search = LocalSearch::new(self.chunk, &order);
                    self.offer(order);
                    if self.progress.upper > target {
                        break;
                    }
                }
                Answer::Order(_) => break,
            }
        }
        Ok(())
    }

    /// Bisects for the greatest target that `refutes` can rule out.
    fn raise_lower(
        &mut self,
        mut refutes: impl FnMut(u32) -> Result<bool, Exhausted>,
    ) -> Result<(), Exhausted> {
        let Some(Gap { least: mut target, most }) = self.gap() else { return Ok(()) };
        let mut not_refuted = most + 1;
        while target < not_refuted {
            if refutes(target)? {
                *self.lower = target + 1;
            } else if target <= *self.lower || self.limit.is_some() {
                break;
            } else {
                not_refuted = target;
            }
            target = self.lower.midpoint(not_refuted);
        }
        Ok(())
    }
}
