//! Upper bounds on i: slides clusters about until no operation is over a target.
//!
//! A move is judged by the weighted excess over the target. An operation that no move helps gains weight,
//! until it pays to push the excess onto another. So the weights also show where the real trouble is.

use std::cmp::Reverse;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Gap;
use super::arrangement::Arrangement;
use super::moves::{MoveEvaluator, Slide};
use crate::chunk::{Chunk, INVERSION_COST_STEPS};
use crate::effort::{Effort, Exhausted};

/// The culprits that count as near an operation.
const NEAR: usize = 8;
const MOST_SUSPECTS: usize = 8;
/// Keeps sums of weighted excess far from overflow.
const MOST_WEIGHT: u32 = 1 << 20;

pub(super) struct LocalSearch {
    arrangement: Arrangement,
    target: i32,
    /// How far below the best order the next target is set.
    stride: u32,
    weight: Vec<u32>,
    /// The operations whose weight is above 1.
    weighted: Vec<u32>,
    /// Holds every operation over the target, and perhaps some that no longer are.
    over: Vec<u32>,
    is_listed: Vec<bool>,
    /// The last two operations that needed relief, the latest first. Often they pass the excess to and fro.
    recent: [usize; 2],
    random: Xoshiro256PlusPlus,
}

/// A cluster that would cost some operation less on its other side.
#[derive(Clone, Copy)]
struct Culprit {
    cluster: u32,
    relief: i32,
}

impl LocalSearch {
    pub(super) fn new(chunk: &Chunk, order: &[u32]) -> Self {
        Self {
            arrangement: Arrangement::new(chunk, order),
            target: i32::MAX,
            stride: 1,
            weight: vec![1; chunk.spans.len()],
            weighted: Vec::new(),
            over: Vec::new(),
            is_listed: vec![false; chunk.spans.len()],
            recent: [0; 2],
            random: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }

    pub(super) fn arrangement(&self) -> &Arrangement {
        &self.arrangement
    }

    /// The clusters that have been hardest to bring under the target, the hardest first.
    pub(super) fn suspects(&self, chunk: &Chunk) -> Vec<u32> {
        let mut operations: Vec<usize> =
            self.weighted.iter().chain(&self.over).map(|&op| op as usize).collect();
        operations.sort_unstable_by_key(|&op| Reverse((self.weight[op], self.arrangement.cost[op], op)));
        let mut suspects = Vec::new();
        for cluster in operations.into_iter().map(|operation| chunk.cluster_of(operation)) {
            if suspects.is_empty()
                || (!suspects.contains(&cluster) && chunk.in_conflict(suspects[0], cluster))
            {
                suspects.push(cluster);
            }
            if suspects.len() == MOST_SUSPECTS {
                break;
            }
        }
        suspects
    }

    /// The best order found that meets a target in the gap, if any.
    pub(super) fn descend(&mut self, chunk: &Chunk, gap: Gap, effort: &mut Effort) -> Option<Vec<u32>> {
        let (mut best, mut upper) = (None, gap.most + 1);
        while upper > gap.least {
            self.aim_at(upper.saturating_sub(self.stride).max(gap.least) as i32);
            let is_bold = self.target as u32 + 1 < upper;
            let patience = if is_bold { effort.left() / 4 } else { effort.left() };
            let reached = effort.share(patience, |effort| self.reach_target(chunk, effort)).is_ok();
            let worst = self.arrangement.cost.iter().copied().max().unwrap_or(0) as u32;
            if worst < upper {
                (best, upper) = (Some(self.arrangement.order.clone()), worst);
            }
            self.stride =
                if reached { (2 * self.stride).min(1 + upper / 8) } else { self.stride.div_ceil(4) };
            if effort.spend(self.weight.len() / 2 + 16).is_err() {
                break;
            }
        }
        best
    }

    fn aim_at(&mut self, target: i32) {
        if std::mem::replace(&mut self.target, target) != target {
            self.weighted.drain(..).for_each(|operation| self.weight[operation as usize] = 1);
            self.over.drain(..).for_each(|operation| self.is_listed[operation as usize] = false);
            for (operation, _) in (0..).zip(&self.arrangement.cost).filter(|&(_, &cost)| cost > target) {
                self.over.push(operation);
                self.is_listed[operation as usize] = true;
            }
        }
    }

    fn reach_target(&mut self, chunk: &Chunk, effort: &mut Effort) -> Result<(), Exhausted> {
        while !self.over.is_empty() {
            let pick = self.random.random_range(0..self.over.len() as u32) as usize;
            let operation = self.over[pick] as usize;
            if self.arrangement.cost[operation] > self.target {
                self.relieve(chunk, operation, effort)?;
            } else {
                self.over.swap_remove(pick);
                self.is_listed[operation] = false;
            }
        }
        Ok(())
    }

    fn relieve(&mut self, chunk: &Chunk, operation: usize, effort: &mut Effort) -> Result<(), Exhausted> {
        if self.recent[0] != operation {
            self.recent = [operation, self.recent[0]];
        }
        let cost = self.arrangement.cost[operation];
        let (culprits, mut steps) = self.culprits(chunk, operation);
        let slides = self.slides_to_try(chunk, chunk.cluster_of(operation), culprits);
        let evaluator = MoveEvaluator {
            chunk,
            arrangement: &self.arrangement,
            weight: &self.weight,
            target: self.target,
        };
        let (best, evaluation_steps) = evaluator.best(&slides, &mut self.random);
        if let Some(best) = best {
            steps += self.arrangement.slide(chunk, best.cluster, best.to, |risen, cost| {
                if cost > self.target && !std::mem::replace(&mut self.is_listed[risen], true) {
                    self.over.push(risen as u32);
                }
            });
        }
        if best.is_none_or(|best| best.excess_change == 0) || self.arrangement.cost[operation] >= cost {
            if self.weight[operation] == 1 {
                self.weighted.push(operation as u32);
            }
            self.weight[operation] = (self.weight[operation] + 1).min(MOST_WEIGHT);
        }
        effort.spend(50 + steps + evaluation_steps)
    }

    /// The operation's culprits, the nearest first, and the steps taken.
    fn culprits(&self, chunk: &Chunk, operation: usize) -> (Vec<Culprit>, usize) {
        let Arrangement { order, position, cost, .. } = &self.arrangement;
        let (span, here) = (chunk.spans[operation], position[chunk.cluster_of(operation) as usize] as usize);
        let mut unexplained = cost[operation] - chunk.fixed_cost(span);
        let (mut culprits, mut distance) = (Vec::new(), 1);
        while unexplained > 0 && distance < order.len() {
            for (place, sign) in [(here.wrapping_sub(distance), -1), (here + distance, 1)] {
                let Some(&cluster) = order.get(place) else { continue };
                let pays = chunk.inversion_cost(span, cluster);
                unexplained -= if sign > 0 { pays.ahead } else { pays.behind };
                if sign * pays.margin() > 0 {
                    culprits.push(Culprit { cluster, relief: sign * pays.margin() });
                }
            }
            distance += 1;
        }
        (culprits, 3 * INVERSION_COST_STEPS * distance)
    }

    /// As a rule: the troubled cluster itself, two near culprits, which are cheap to move, and one of a
    /// random size, which may be just right. Now and then, only a slide with a net gain.
    fn slides_to_try(&mut self, chunk: &Chunk, troubled: u32, mut culprits: Vec<Culprit>) -> Vec<Slide> {
        if self.random.random_ratio(1, 8)
            && let Some(slide) = self.net_gain_slide(chunk, troubled, &culprits)
        {
            return vec![slide];
        }
        let near = &culprits[..culprits.len().min(NEAR)];
        let mut chosen = vec![self.any_of(near), self.any_of(near)];
        let turn = self.random.random_range(0..=culprits.len() as u32);
        culprits.rotate_left(turn as usize);
        culprits.sort_by_key(|culprit| culprit.relief);
        culprits.dedup_by_key(|culprit| culprit.relief);
        chosen.push(self.any_of(&culprits));
        chosen.dedup();
        let past =
            chosen.into_iter().flatten().map(|culprit| Slide::past(&self.arrangement, culprit, troubled));
        past.chain(Slide::both_ways(troubled)).collect()
    }

    /// A far culprit that relieves this operation by more than it loads the one before. That is progress
    /// for the two together, but it overshoots, and so would lose to any small move if judged as usual.
    fn net_gain_slide(&mut self, chunk: &Chunk, troubled: u32, culprits: &[Culprit]) -> Option<Slide> {
        let (partner, position) = (self.recent[1], &self.arrangement.position);
        let has_net_gain = |culprit: &Culprit| {
            let sign = if position[culprit.cluster as usize] < position[troubled as usize] { 1 } else { -1 };
            (0..culprit.relief)
                .contains(&(sign * chunk.inversion_cost(chunk.spans[partner], culprit.cluster).margin()))
        };
        let gainful: Vec<Culprit> = culprits.iter().skip(4 * NEAR).copied().filter(has_net_gain).collect();
        let mover = self.any_of(&gainful)?;
        let mut slide = Slide::past(&self.arrangement, mover, troubled);
        slide.forgiven = Some(chunk.cluster_of(partner));
        Some(slide)
    }

    fn any_of(&mut self, culprits: &[Culprit]) -> Option<u32> {
        (!culprits.is_empty())
            .then(|| culprits[self.random.random_range(0..culprits.len() as u32) as usize].cluster)
    }
}
