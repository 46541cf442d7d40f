//! The least excess of a tournament, by branch and bound on its relaxation.

use super::relaxation::Relaxation;
use super::tournament::Tournament;
use crate::Bounds;
use crate::effort::{Effort, Exhausted};

/// No search that goes deeper would finish, and this keeps the recursion shallow.
const MOST_FIXED_PAIRS: usize = 100;

/// The best order found and the bounds proved. `known.upper` is the excess of the members in order.
pub(super) fn solve(tournament: &Tournament, known: Bounds, effort: &mut Effort) -> (Vec<usize>, Bounds) {
    let best: Vec<usize> = (0..tournament.size()).collect();
    let relaxation = Relaxation::new(tournament);
    let mut search = Search { tournament, relaxation, best: best.clone(), excess: known };
    if search.offer(best, effort).and_then(|()| search.exhaust(0, effort)).is_ok() {
        search.excess.lower = search.excess.upper;
    }
    (search.best, search.excess)
}

struct Search<'a> {
    tournament: &'a Tournament,
    relaxation: Relaxation<'a>,
    best: Vec<usize>,
    excess: Bounds,
}

impl Search<'_> {
    fn offer(&mut self, mut order: Vec<usize>, effort: &mut Effort) -> Result<(), Exhausted> {
        let polished = self.tournament.polish(&mut order, effort);
        let excess = self.tournament.excess(&order);
        if excess < self.excess.upper {
            (self.best, self.excess.upper) = (order, excess);
        }
        polished
    }

    /// Returns once no order that respects the fixed pairs can beat the best.
    fn exhaust(&mut self, fixed: usize, effort: &mut Effort) -> Result<(), Exhausted> {
        let mut history = Vec::new();
        let (pair, leaning) = loop {
            self.relaxation.improve(effort)?;
            effort.spend(100 + 2 * self.tournament.size().pow(2))?;
            let (bound, unrounded) = self.relaxation.bound();
            if fixed == 0 {
                self.excess.lower = self.excess.lower.max(bound);
            }
            if bound < self.excess.upper {
                self.offer(self.relaxation.rounded(), effort)?;
            }
            if bound.max(self.excess.lower) >= self.excess.upper {
                return Ok(());
            }
            let best = history.last().map_or(unrounded, |&best: &f64| best.max(unrounded));
            history.push(best);
            // Branch once a few rounds close little of the gap. The root gets longer: its bound is kept.
            let patience = if fixed == 0 { 6 } else { 3 };
            // The bound has to pass upper − 1, and may well settle on exactly that.
            let to_go = (self.excess.upper - 1) as f64 - best + 0.05;
            let has_stalled = history.iter().rev().nth(patience).is_some_and(|old| best - old < to_go / 5.0);
            if has_stalled
                && fixed < MOST_FIXED_PAIRS
                && let Some(branch) = self.relaxation.pair_to_branch_on()
            {
                break branch;
            }
        };
        for in_order in [leaning, !leaning] {
            self.relaxation.fix(pair, Some(in_order));
            self.exhaust(fixed + 1, effort)?;
        }
        self.relaxation.fix(pair, None);
        Ok(())
    }
}
