//! Upper bounds: reorders stretches around the operations that are over a target, until none is.
//!
//! An operation that stays over gains weight, until it pays to push the excess onto another.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::arrangement::{Arrangement, Stretch};
use super::members::{Id, Members};
use super::part::{Answer, STEPS_AN_OPERATION};
use super::remerge::{self, Entry, Penalty};
use super::{branching, placed_sets, reorder};
use crate::effort::{Effort, Exhausted};

/// A merge takes time in proportion to this, so a longer stretch is cut down.
const MOST_CELLS: usize = 1 << 17;

pub(super) struct LocalSearch<'a> {
    members: &'a Members,
    now: Arrangement<'a>,
    pub(super) best: Vec<Id>,
    pub(super) upper: u32,
    target: u32,
    /// How far below the best order the next target is set.
    stride: u32,
    weights: Vec<u32>,
    /// Holds every operation over the target, and perhaps some that no longer are.
    over: Vec<Id>,
    is_listed: Vec<bool>,
    random: Xoshiro256PlusPlus,
}

impl<'a> LocalSearch<'a> {
    pub(super) fn new(members: &'a Members, now: Arrangement<'a>) -> Self {
        Self {
            members,
            best: now.order.clone(),
            upper: now.worst(),
            now,
            target: u32::MAX,
            stride: 1,
            weights: vec![1; members.len()],
            over: Vec::new(),
            is_listed: vec![false; members.len()],
            random: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }

    /// The member that belongs where the operation that has been hardest to relieve now stands.
    pub(super) fn trouble(&self) -> Id {
        let hardest = (0..self.members.len()).max_by_key(|&id| (self.weights[id], self.now.costs[id]));
        hardest.map_or(0, |id| self.now.places[id])
    }

    /// Lowers the upper bound, at best to `lower`.
    pub(super) fn descend(&mut self, lower: u32, effort: &mut Effort) {
        while self.upper > lower && effort.spend(self.members.len() + 16).is_ok() {
            self.aim_at(self.upper.saturating_sub(self.stride).max(lower));
            let is_bold = self.target + 1 < self.upper;
            let patience = if is_bold { effort.left() / 4 } else { effort.left() };
            let reached = effort.share(patience, |effort| self.reach_target(effort)).is_ok();
            let worst = self.now.worst();
            if worst < self.upper {
                self.upper = worst;
                self.best.copy_from_slice(&self.now.order);
            }
            self.stride =
                if reached { (2 * self.stride).min(1 + self.upper / 8) } else { self.stride.div_ceil(4) };
        }
    }

    fn aim_at(&mut self, target: u32) {
        if std::mem::replace(&mut self.target, target) != target {
            self.weights.fill(1);
            self.is_listed.fill(false);
            self.over.clear();
            (0..self.members.len() as Id).for_each(|id| self.list_if_over(id));
        }
    }

    fn list_if_over(&mut self, id: Id) {
        if self.now.costs[id as usize] > self.target
            && !std::mem::replace(&mut self.is_listed[id as usize], true)
        {
            self.over.push(id);
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound as u32) as usize
    }

    fn reach_target(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        while !self.over.is_empty() {
            let pick = self.below(self.over.len());
            let id = self.over[pick] as usize;
            let cost = self.now.costs[id];
            if cost <= self.target {
                self.over.swap_remove(pick);
                self.is_listed[id] = false;
                continue;
            }
            // Merging is cheap and mostly enough, so the complete searches get only every sixteenth setback.
            let is_due = self.weights[id] % 16 == 8;
            match is_due {
                true => self.search(id as Id, effort)?,
                false => self.remerge(id as Id, effort)?,
            }
            if self.now.costs[id] >= cost || is_due {
                self.weights[id] = self.weights[id].saturating_add(1);
            }
        }
        Ok(())
    }

    fn around(&self, id: Id, radius: usize) -> Range<usize> {
        let place = self.now.places[id as usize] as usize;
        place.saturating_sub(radius)..self.members.len().min(place + radius)
    }

    fn replace(&mut self, stretch: &Stretch, order: &[Id]) {
        self.now.replace(stretch, order);
        order.iter().for_each(|&id| self.list_if_over(id));
    }

    /// Merges one key anew with the rest, often after a small change to its own order.
    fn remerge(&mut self, id: Id, effort: &mut Effort) -> Result<(), Exhausted> {
        let members = self.members;
        let mut radius = 6 + self.below(2 * self.target as usize + 16).min(MOST_CELLS / 16);
        radius = (radius >> self.below(3)).max(6);
        let near = self.around(id, radius);
        let pick = near.start + self.below(near.len());
        let chosen = if self.below(2) == 0 { id } else { self.now.order[pick] };
        let is_own = |id: &Id| members[*id].key == members[chosen].key;
        let own_count = |places: Range<usize>| self.now.order[places].iter().filter(|id| is_own(id)).count();
        while own_count(self.around(id, radius)) * 2 * radius > MOST_CELLS {
            radius /= 2;
        }
        let stretch = self.now.stretch(self.around(id, radius));
        let before = &self.now.order[stretch.places.clone()];
        let (mut order, others): (Vec<Id>, Vec<Id>) = before.iter().copied().partition(is_own);
        let own = order.len();
        effort.spend(200 + 3 * STEPS_AN_OPERATION * before.len() + 2 * own * others.len())?;
        if self.weights[id as usize] > 1 && self.random.random_ratio(2, 3) {
            reorder::at_random(members, &mut order, chosen, &mut self.random);
        }
        order.extend(others);

        let entry = |(&id, cost): (&Id, u32)| Entry {
            id,
            span: members[id].span,
            cost: cost as i32,
            weight: self.weights[id as usize].into(),
        };
        let penalty = Penalty::new(self.target);
        let entries: Vec<Entry> = order.iter().zip(self.now.costs_if(&stretch, &order)).map(entry).collect();
        let (order, after) = remerge::best(&entries[..own], &entries[own..], penalty);
        let before: f64 =
            before.iter().map(|id| penalty.of(&entry((id, self.now.costs[*id as usize])))).sum();
        // The excess is a whole number, so this lets through any change that adds none.
        if after < before + 0.5 {
            self.replace(&stretch, &order);
        }
        Ok(())
    }

    /// Asks a complete search for another order of the stretch, with more steps the longer `id` has been over.
    fn search(&mut self, id: Id, effort: &mut Effort) -> Result<(), Exhausted> {
        let weight = u64::from(self.weights[id as usize]);
        let is_small = 3 * self.target as usize <= placed_sets::MOST_OPERATIONS && self.below(2) == 0;
        let radius = match is_small {
            true => 8 + self.below(placed_sets::MOST_OPERATIONS / 2 - 7),
            false => (2 + self.below(3)) * (self.target as usize + 8),
        };
        effort.spend(4 * STEPS_AN_OPERATION * self.around(id, radius).len())?;
        let stretch = self.now.stretch(self.around(id, radius));
        let part = self.now.part(&stretch, self.target);
        let steps = (STEPS_AN_OPERATION * part.len()) as u64 * (32 + weight);
        let answer = effort.share(steps, |effort| match is_small {
            true => placed_sets::decide(&part, effort),
            false if self.now.is_within_windows(&stretch, self.target) => Err(Exhausted),
            false => branching::decide(&part, &mut self.random, effort),
        });
        if let Ok(Answer::Order(order)) = answer {
            self.replace(&stretch, &part.ids(&order));
        }
        Ok(())
    }
}
