//! i, Γ and Δ of a key with repeated values or compare-and-set.
//!
//! The ties that every legal order has give lower bounds, and any guess at the others gives upper bounds.
//! Where no operation has a choice of source, the two are one problem. Complete searches close small gaps.

mod bisection;
mod block_solver;
mod blocks;
mod conflict;
mod guess;
mod order;
mod prefix;
mod proven;
mod search;
#[cfg(test)]
mod tests;

use self::bisection::Shift;
use self::block_solver::BlockSolver;
pub(crate) use self::blocks::Blocks;
use self::conflict::Conflict;
use self::prefix::Problem;
use self::proven::Proven;
use self::search::Answer;
use crate::effort::{Deadline, Effort, doubled};
use crate::supply::Supply;
use crate::{Anomaly, AnomalyKind, Assessment, OpenBounds, Operation, Verdict};

/// The worst violation that the certain ties alone show. If the key is not ambiguous, `None` means that it is
/// linearizable. The key must have no anomaly.
pub(crate) fn certain_conflict(operations: &[Operation], supply: &Supply) -> Option<Conflict> {
    conflict::worst(operations, &Blocks::certain(operations, supply))
}

/// An order in which each operation saw the write of its value that is nearest in time. It may not be legal.
pub(crate) fn order_by_nearest_writes(operations: &[Operation], supply: &Supply) -> Option<Vec<u32>> {
    let ties = guess::nearest_writes(operations, supply)?;
    Some(Blocks::new(operations, supply, &ties).best_for_gamma(operations))
}

/// The work on a key that has no anomaly and is not linearizable.
pub(crate) struct SeveritySolver {
    proven: Proven,
    culprit: usize,
    is_ambiguous: bool,
    certain: BlockSolver,
    /// The order whose ties are to be tried next. It need not be the best.
    guess: Option<Vec<u32>>,
    rounds: u32,
}

impl SeveritySolver {
    /// The first bounds, in O(n log n).
    pub(crate) fn new(operations: Vec<Operation>, supply: Supply, culprit: usize) -> Self {
        let is_ambiguous = supply.is_ambiguous();
        let blocks = Blocks::certain(&operations, &supply);
        let mut proven = Proven::new(operations, supply);

        let order = blocks.best_for_gamma(&proven.operations);
        proven.gamma.lower = order::shifts(&proven.operations, &order).gamma.max(1);
        proven.offer(&order);
        proven.delta = None;
        if let Some(order) = blocks.best_for_delta(&proven.operations, proven.gamma.lower) {
            let lower = order::shifts(&proven.operations, &order).delta.unwrap_or(0);
            proven.delta = Some(OpenBounds { lower: lower.max(proven.gamma.lower), upper: None });
            proven.offer(&order);
        }

        let certain = BlockSolver::new(&proven.operations, blocks);
        proven.i.lower = certain.i.bounds().lower;
        let (operations, supply) = (&proven.operations, &proven.supply);
        let guess = is_ambiguous.then(|| order_by_nearest_writes(operations, supply)).flatten();
        let guess = guess.filter(|order| proven.offer(order).is_some());
        if !is_ambiguous {
            proven.offer(&certain.order());
        }
        Self { proven, culprit, is_ambiguous, certain, guess, rounds: 0 }
    }

    pub(crate) fn i(&self) -> OpenBounds {
        if self.proven.has_order { self.proven.i } else { OpenBounds { lower: u64::MAX, upper: None } }
    }

    /// Whether there is work left on i. With a `limit`, only that is asked.
    pub(crate) fn is_i_open(&self, limit: Option<u64>) -> bool {
        let i = self.proven.i;
        self.proven.has_order && limit.map_or(i.exact().is_none(), |limit| i.at_most(limit).is_none())
    }

    pub(crate) fn has_time_gap(&self) -> bool {
        let Proven { gamma, delta, has_order, .. } = self.proven;
        has_order && (gamma.exact().is_none() || delta.is_some_and(|delta| delta.exact().is_none()))
    }

    /// One round, with twice the steps of the last.
    pub(crate) fn refine(&mut self, limit: Option<u64>, deadline: Deadline) {
        if self.is_i_open(limit) {
            let has_improved = self.certain.refine(self.proven.i.lower, limit, deadline);
            self.proven.i.lower = self.proven.i.lower.max(self.certain.i.bounds().lower);
            if has_improved && !self.is_ambiguous {
                self.proven.offer(&self.certain.order());
            }
        }
        if self.is_ambiguous {
            let steps = doubled((1 << 16) + 400 * self.proven.operations.len(), self.rounds);
            self.search(limit, &mut Effort::new(steps, deadline));
            if let Some(order) = self.guess.take() {
                self.guess = Some(self.improve(order, limit, deadline));
            }
            if limit.is_none() || self.proven.i.upper.is_none() {
                self.narrow_times(limit, steps.saturating_mul(4), deadline);
            }
        }
        self.rounds += 1;
    }

    fn narrow_times(&mut self, limit: Option<u64>, steps: u64, deadline: Deadline) {
        let upwards = self.rounds.is_multiple_of(2);
        for shift in [Shift::Delta, Shift::Gamma] {
            self.proven.raise_delta_to_gamma();
            if let Some(order) = shift.narrow(&mut self.proven, upwards, &mut Effort::new(steps, deadline)) {
                let before = self.proven.i.upper;
                let order = self.improve(order, limit, deadline);
                if self.proven.i.upper != before || self.guess.is_none() {
                    self.guess = Some(order);
                }
            }
        }
        self.proven.raise_delta_to_gamma();
    }

    /// Moves the reads of a legal order to better writes, and then orders the blocks that this gives.
    fn improve(&mut self, order: Vec<u32>, limit: Option<u64>, deadline: Deadline) -> Vec<u32> {
        if !self.is_i_open(limit) || deadline.has_passed() {
            return order;
        }
        let Proven { operations, supply, .. } = &self.proven;
        let effort = &mut Effort::new(doubled(400 * order.len(), self.rounds), deadline);
        let order = guess::move_reads(operations, supply, &order, effort);
        let blocks = Blocks::new(operations, supply, &guess::ties_of(operations, supply, &order));
        let mut solver = BlockSolver::new(operations, blocks);
        for _ in 0..self.rounds.clamp(1, u64::BITS) {
            solver.refine(self.proven.i.lower, None, deadline);
        }
        self.proven.offer(&order);
        let order = solver.order();
        self.proven.offer(&order);
        order
    }

    /// Asks the complete search about the least open target for as long as it answers, then the greatest.
    fn search(&mut self, limit: Option<u64>, effort: &mut Effort) {
        if !self.is_i_open(limit) || effort.spend(0).is_err() {
            return;
        }
        let problem = Problem::new(&self.proven.operations, &self.proven.supply);
        // No operation can have more inversions than there are others.
        let most = self.proven.operations.len() as u64;
        for (from_below, steps) in [(true, effort.left() / 2), (false, u64::MAX)] {
            effort.share(steps, |effort| {
                while self.is_i_open(limit) {
                    let OpenBounds { lower, upper } = self.proven.i;
                    let greatest = limit.or(upper.map(|upper| upper - 1)).unwrap_or(most);
                    let target = if from_below { lower } else { greatest }.min(most);
                    match search::decide(&problem, target as u32, effort) {
                        Ok(Answer::Refuted) if target == most => self.proven.has_order = false,
                        Ok(Answer::Refuted) => self.proven.i.lower = target + 1,
                        Ok(Answer::Order(order))
                            if self.proven.offer(&order).is_some_and(|i| i <= target) =>
                        {
                            self.guess = Some(order);
                        }
                        _ => break,
                    }
                }
            });
        }
    }

    pub(crate) fn into_assessment(self) -> Assessment {
        let operation = self.culprit;
        match self.proven.into_severity() {
            Some(severity) => {
                Assessment::VerdictOnly(Verdict::NotLinearizable { operation, severity: Box::new(severity) })
            }
            None => Assessment::Anomalous(vec![Anomaly {
                kind: AnomalyKind::NoLegalOrder,
                read: operation,
                write: None,
            }]),
        }
    }
}
