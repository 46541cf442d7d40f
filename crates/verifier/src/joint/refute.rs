//! Lower bounds: takes the operations around the trouble as a history of their own, and refutes targets there.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::members::{Id, Members};
use super::part::{Answer, Part, STEPS_AN_OPERATION};
use super::{branching, placed_sets};
use crate::effort::{Effort, Exhausted};

/// Enough to narrow the windows and to look at them once or twice.
const BRIEF_STEPS_AN_OPERATION: usize = 8 * STEPS_AN_OPERATION;

pub(super) struct Refuter<'a> {
    members: &'a Members,
    pub(super) lower: u32,
    /// How far to look on either side, in units of the upper bound. The last to succeed is first.
    reaches: [usize; 3],
    random: Xoshiro256PlusPlus,
}

impl<'a> Refuter<'a> {
    /// `members` has only the ties that every legal order has.
    pub(super) fn new(members: &'a Members, lower: u32) -> Self {
        Self { members, lower, reaches: [4, 2, 8], random: Xoshiro256PlusPlus::seed_from_u64(0) }
    }

    /// Raises the lower bound, at best to `upper`, by looking at the operations that start near `time`.
    pub(super) fn raise(&mut self, time: i64, upper: u32, effort: &mut Effort) {
        let middle = self.members.starts.partition_point(|&start| start < time);
        let mut tried = Vec::new();
        for (turn, reach) in self.reaches.into_iter().enumerate() {
            let (ids, before) = (self.around(middle, reach * (upper as usize + 4)), self.lower);
            if !tried.contains(&ids.len()) {
                tried.push(ids.len());
                effort.share(effort.left() / 2, |effort| self.bisect(&ids, upper, effort));
            }
            if self.lower > before {
                self.reaches[..=turn].rotate_right(1);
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

    /// First takes what needs next to no branching, and then works up from the least open target.
    fn bisect(&mut self, ids: &[Id], upper: u32, effort: &mut Effort) {
        if self.lower >= upper || effort.spend(3 * STEPS_AN_OPERATION * ids.len()).is_err() {
            return;
        }
        let mut part = Part::alone(self.members, ids, 0);
        for is_brief in [true, false] {
            let mut unrefuted = upper;
            let mut target = if is_brief { self.lower.midpoint(upper) } else { self.lower };
            while self.lower < unrefuted && !effort.is_exhausted() {
                part.allowances.fill(target);
                let steps = match (is_brief, target == self.lower) {
                    (true, _) => (BRIEF_STEPS_AN_OPERATION * part.len()) as u64,
                    (false, true) => effort.left(),
                    (false, false) => effort.left() / 4,
                };
                match effort.share(steps, |effort| branching::decide(&part, &mut self.random, effort)) {
                    Ok(Answer::Refuted) => self.lower = target + 1,
                    _ => unrefuted = target,
                }
                target = self.lower.midpoint(unrefuted);
            }
        }
    }
}
