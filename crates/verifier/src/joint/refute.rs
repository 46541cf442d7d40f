//! Lower bounds: takes the operations around the trouble as a history of their own, and refutes targets there.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::members::{Id, Members};
use super::part::{Answer, Part, STEPS_AN_OPERATION};
use super::{branching, placed_sets};
use crate::effort::{Effort, Exhausted};

pub(super) struct Refuter<'a> {
    members: &'a Members,
    pub(super) lower: u32,
    random: Xoshiro256PlusPlus,
}

impl<'a> Refuter<'a> {
    /// `members` has only the ties that every legal order has.
    pub(super) fn new(members: &'a Members, lower: u32) -> Self {
        Self { members, lower, random: Xoshiro256PlusPlus::seed_from_u64(0) }
    }

    /// Raises the lower bound, at best to `upper`, by looking at the operations that start near `time`.
    pub(super) fn raise(&mut self, time: i64, upper: u32, effort: &mut Effort) {
        let middle = self.members.starts.partition_point(|&start| start < time);
        for reach in [2, 4, 8] {
            let ids = self.around(middle, reach * (upper as usize + 4));
            effort.share(effort.left() / 3, |effort| self.bisect(&ids, upper, effort));
            if ids.len() == self.members.len() {
                break;
            }
        }
        for radius in [16, 24, 36, 54, 64] {
            let ids = self.around(middle, radius);
            let is_promising = ids.len() > 2 * self.lower as usize || ids.len() == self.members.len();
            while is_promising && ids.len() <= placed_sets::MOST_OPERATIONS && self.lower < upper {
                match placed_sets::decide(&Part::alone(self.members, &ids, self.lower), effort) {
                    Ok(Answer::Refuted) => self.lower += 1,
                    Ok(Answer::Order(_)) => break,
                    Err(Exhausted) => return,
                }
            }
        }
    }

    /// Each comes with the first of its block to finish, which may hold it back from afar.
    fn around(&self, middle: usize, radius: usize) -> Vec<Id> {
        let end = self.members.len().min(middle.max(radius) + radius);
        let near = end.saturating_sub(2 * radius) as Id..end as Id;
        let mut far: Vec<Id> =
            near.clone().map(|id| self.members[id].block).filter(|id| !near.contains(id)).collect();
        far.sort_unstable();
        far.dedup();
        near.chain(far).collect()
    }

    /// The least open target goes first, since the bound is often right already.
    fn bisect(&mut self, ids: &[Id], upper: u32, effort: &mut Effort) {
        if self.lower >= upper || effort.spend(3 * STEPS_AN_OPERATION * ids.len()).is_err() {
            return;
        }
        let mut part = Part::alone(self.members, ids, 0);
        let (mut target, mut unrefuted) = (self.lower, upper);
        while self.lower < unrefuted && !effort.is_exhausted() {
            part.allowances.fill(target);
            let steps = if target == self.lower { effort.left() } else { effort.left() / 4 };
            match effort.share(steps, |effort| branching::decide(&part, &mut self.random, effort)) {
                Ok(Answer::Refuted) => self.lower = target + 1,
                _ => unrefuted = target,
            }
            target = self.lower.midpoint(unrefuted);
        }
    }
}
