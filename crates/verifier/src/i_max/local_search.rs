//! Upper bounds on i: slides clusters about until no operation is over a target.
//!
//! A move is judged by the weighted excess over the target. An operation that no move helps gains weight,
//! until it pays to push the excess onto another. So the weights also show where the real trouble is.

use std::cmp::Reverse;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Gap;
use super::arrangement::{Arrangement, MOST_WATCHED};
use crate::chunk::{Chunk, TOLL_STEPS};
use crate::effort::{Effort, Exhausted};

/// How many of the clusters that cost an operation inversions are tried, beside its own.
const CULPRITS_TRIED: usize = 3;
const MOST_SUSPECTS: usize = 8;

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
    random: Xoshiro256PlusPlus,
}

/// Moves compare by their change to the weighted excess, then to the total of inversions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    change: (i64, i64),
    tie_break: u32,
    cluster: u32,
    to: usize,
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
        let (own, cost) = (chunk.cluster_of(operation), self.arrangement.cost[operation]);
        let mut best = Move { change: (0, 1), tie_break: 0, cluster: own, to: usize::MAX };
        let mut steps =
            self.try_slides(chunk, own, true, &mut best) + self.try_slides(chunk, own, false, &mut best);
        for culprit in self.culprits(chunk, operation, own, &mut steps) {
            let position = &self.arrangement.position;
            steps += self.try_slides(
                chunk,
                culprit,
                position[culprit as usize] < position[own as usize],
                &mut best,
            );
        }
        if best.to != usize::MAX {
            steps += self.arrangement.slide(chunk, best.cluster, best.to, |risen, cost| {
                if cost > self.target && !std::mem::replace(&mut self.is_listed[risen], true) {
                    self.over.push(risen as u32);
                }
            });
        }
        if best.change.0 == 0 || self.arrangement.cost[operation] >= cost {
            if self.weight[operation] == 1 {
                self.weighted.push(operation as u32);
            }
            self.weight[operation] = (self.weight[operation] + 1).min(1 << 20);
        }
        effort.spend(steps + 50)
    }

    /// A few clusters that would cost `operation` less on its other side. Near ones are likelier, being
    /// cheaper to move, but now and then only a far one has just the right size.
    fn culprits(&mut self, chunk: &Chunk, operation: usize, own: u32, steps: &mut usize) -> Vec<u32> {
        let Arrangement { order, position, cost, .. } = &self.arrangement;
        let (span, here) = (chunk.spans[operation], position[own as usize] as usize);
        let wanted = (2 * CULPRITS_TRIED) << (self.random.random::<u32>().trailing_zeros()).min(20);
        let (mut found, mut unexplained) = (Vec::new(), cost[operation] - chunk.fixed_cost(span));
        for distance in 1..order.len() {
            if found.len() >= wanted || unexplained <= 0 {
                break;
            }
            for place in [here.wrapping_sub(distance), here + distance] {
                let Some(&other) = order.get(place) else { continue };
                let toll = chunk.toll(span, other);
                let (paid, instead) =
                    if place > here { (toll.ahead, toll.behind) } else { (toll.behind, toll.ahead) };
                unexplained -= paid;
                if instead < paid {
                    found.push((paid - instead, other));
                }
            }
            *steps += 2 * TOLL_STEPS;
        }
        let mut chosen = Vec::new();
        while chosen.len() < CULPRITS_TRIED && !found.is_empty() {
            let (relief, culprit) =
                found.swap_remove(self.random.random_range(0..found.len() as u32) as usize);
            chosen.push(culprit);
            if found.len() > 4 * CULPRITS_TRIED {
                found.retain(|&(other, _)| other != relief);
            }
        }
        chosen
    }

    /// Improves `best` with the moves of one cluster in one direction, and returns the steps taken.
    fn try_slides(&mut self, chunk: &Chunk, mover: u32, later: bool, best: &mut Move) -> usize {
        let Self { arrangement, weight, target, random, .. } = self;
        let excess = |op: u32, cost: i32| i64::from(weight[op as usize]) * i64::from((cost - *target).max(0));
        let own = arrangement.watched(chunk, mover);
        let mut own_cost = [0; MOST_WATCHED];
        own.iter().zip(&mut own_cost).for_each(|(&op, cost)| *cost = arrangement.cost[op as usize]);
        let excess_before: i64 = own.iter().zip(own_cost).map(|(&op, cost)| excess(op, cost)).sum();
        let hopeless = own_cost.into_iter().fold(*target, i32::max) + 3 + *target / 8;

        let sign = if later { 1 } else { -1 };
        let mut place = arrangement.position[mover as usize] as usize;
        let (mut others_change, mut total_change, mut tolls) = (0, 0, 0);
        loop {
            place = place.wrapping_add_signed(sign as isize);
            let Some(&other) = arrangement.order.get(place) else { break };
            let (mut own_excess, mut worst) = (0, 0);
            for (&op, cost) in own.iter().zip(&mut own_cost) {
                *cost -= sign * chunk.toll(chunk.spans[op as usize], other).margin();
                own_excess += excess(op, *cost);
                worst = worst.max(*cost);
            }
            let passed = arrangement.watched(chunk, other);
            for &op in passed {
                let cost = arrangement.cost[op as usize];
                let change = sign * chunk.toll(chunk.spans[op as usize], mover).margin();
                others_change += excess(op, cost + change) - excess(op, cost);
                total_change += i64::from(change);
            }
            tolls += own.len() + passed.len();
            let change = (own_excess - excess_before + others_change, total_change);
            if change <= best.change {
                *best = (*best).min(Move { change, tie_break: random.random(), cluster: mover, to: place });
            }
            if worst > hopeless {
                break;
            }
        }
        TOLL_STEPS * tolls
    }
}
