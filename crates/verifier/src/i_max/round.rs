//! One round of work on one chunk: search from above, then prove from below where the search stalled.

use super::local_search::LocalSearch;
use super::pivots::Pivots;
use super::propagation::Propagator;
use super::window::Window;
use super::{Answer, Gap, Progress, paper, window_search};
use crate::chunk::Chunk;
use crate::effort::{Effort, Exhausted};

/// Together these keep a window's table under 64 MB, with room for at least eight rows a cluster.
const MOST_MARGINS: usize = 14 << 20;
const MOST_CLUSTERS_IN_A_WINDOW: usize = 1200;

pub(super) struct Round<'a> {
    pub(super) chunk: &'a Chunk,
    pub(super) progress: &'a mut Progress,
    pub(super) lower: &'a mut u32,
    pub(super) limit: Option<u64>,
}

impl Round<'_> {
    pub(super) fn gap(&self) -> Option<Gap> {
        Gap::between(*self.lower, self.progress.upper, self.limit)
    }

    /// Recounts `order`, and keeps it if it is the best so far.
    fn offer(&mut self, order: Vec<u32>) {
        let upper = self.chunk.count(&order).into_iter().max().unwrap_or(0);
        if upper < self.progress.upper {
            (self.progress.order, self.progress.upper) = (order, upper);
        }
    }

    pub(super) fn paper(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        while let Some(gap) = self.gap() {
            match paper::search(self.chunk, gap.least, effort)? {
                Answer::Order(order) => self.offer(order),
                Answer::Refuted => *self.lower = gap.least + 1,
            }
        }
        Ok(())
    }

    pub(super) fn full(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        let new_search = |order| Box::new(LocalSearch::new(self.chunk, order));
        let mut search = self.progress.search.take().unwrap_or_else(|| new_search(&self.progress.order));
        let steps = effort.left();
        if self.progress.rounds == 0 {
            // Cheap, and after a partition nearly the answer. The search then knows where to stop.
            let worst = vec![search.arrangement().costliest_cluster(self.chunk)];
            let _ = effort.share(steps / 8, |effort| self.refute_around(worst, effort));
        }
        if let Some(gap) = self.gap()
            && let Some(order) = effort.share(steps / 2, |effort| search.descend(self.chunk, gap, effort))
        {
            self.offer(order);
        }
        let mut suspects = search.suspects(self.chunk);
        suspects.truncate(2 + self.progress.rounds as usize / 2);
        let _ = effort.share(steps / 8, |effort| self.refute_around(suspects, effort));
        let result = self.refute_in_windows(&mut search, effort);
        self.progress.search = Some(search);
        result
    }

    fn refute_around(&mut self, pivots: Vec<u32>, effort: &mut Effort) -> Result<(), Exhausted> {
        if self.gap().is_some() {
            let pivots = Pivots::new(self.chunk, pivots, effort)?;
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
            let rows_a_cluster = (8 << (self.progress.rounds / 4).min(16)).min(MOST_MARGINS / size.pow(2));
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
