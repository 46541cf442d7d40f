//! Questions about some of a key's operations, asked with the rest in mind.

use rustc_hash::FxHashSet;

use super::as_write;
use crate::anomalies::is_written_by;
use crate::effect::{Content, Effect, INITIAL};
use crate::effort::Effort;
use crate::supply::Supply;
use crate::{Operation, Outcome, general};

/// With more compare-and-sets than this that are there only for their values, the chains are cut.
const MOST_LINKS: usize = 6;

pub(super) struct Excerpts<'a> {
    operations: &'a [Operation],
    pub(super) supply: Supply,
    reachable: Vec<bool>,
    pub(super) taken_as_writes: Vec<usize>,
}

impl<'a> Excerpts<'a> {
    pub(super) fn new(operations: &'a [Operation]) -> Self {
        let supply = Supply::new(operations);
        Self { operations, reachable: supply.reachable(), supply, taken_as_writes: Vec::new() }
    }

    fn effect(&self, op: usize) -> Effect {
        let effect = self.supply.effects[op];
        Effect { from: effect.from.filter(|_| !self.taken_as_writes.contains(&op)), ..effect }
    }

    pub(super) fn shown(&self, op: usize) -> Operation {
        if self.taken_as_writes.contains(&op) { as_write(self.operations[op]) } else { self.operations[op] }
    }

    pub(super) fn fails_alone(&self, chosen: &[usize], effort: &mut Effort) -> Option<bool> {
        let alone: Vec<Operation> = chosen.iter().map(|&op| self.shown(op)).collect();
        general::is_linearizable(&alone, alone.len(), effort).map(|is_linearizable| !is_linearizable)
    }

    /// Whether `chosen` fails even with the help of every other change, each as a plain write that may be left
    /// out. That proves that the key fails, and unlike failing alone, it stays true as operations are added.
    pub(super) fn fails_with_any_help(&self, chosen: &[usize], effort: &mut Effort) -> Option<bool> {
        let at = |op: usize| self.operations[op];
        let mut excerpt: Vec<Operation> = chosen.iter().map(|&op| self.shown(op)).collect();
        let successful = excerpt.iter().filter(|op| op.outcome == Outcome::Ok);
        let (start, finish) =
            successful.fold((i64::MAX, i64::MIN), |(s, f), op| (s.min(op.start), f.max(op.finish)));

        let mut needed: Vec<Content> = chosen.iter().filter_map(|&op| self.effect(op).from).collect();
        needed.sort_unstable();
        needed.dedup();
        let is_chosen: FxHashSet<usize> = chosen.iter().copied().collect();
        for writers in needed.into_iter().map(|value| self.supply.writers(value)) {
            effort.spend(4 * writers.len()).ok()?;
            let others = writers.iter().map(|&op| op as usize).filter(|op| !is_chosen.contains(op));
            let mut has_early_one = false;
            for other in others.map(at).take_while(|other| other.start <= finish) {
                // Those that are over before the excerpt begins are all alike to it.
                if other.latest_effect() >= start || !std::mem::replace(&mut has_early_one, true) {
                    excerpt.push(as_write(other));
                }
            }
        }
        general::is_linearizable(&excerpt, chosen.len(), effort).map(|is_linearizable| !is_linearizable)
    }

    /// Whether `chosen` has no impossible read that the whole key does not have.
    pub(super) fn has_needed_writes(&self, chosen: &[usize]) -> bool {
        self.missing_write(chosen).is_none()
    }

    pub(super) fn add_needed_writes(&mut self, core: Vec<usize>) -> Vec<usize> {
        let (mut chosen, mut links) = (core.clone(), 0);
        while links <= MOST_LINKS {
            let Some(write) = self.missing_write(&chosen) else { return chosen };
            links += usize::from(self.effect(write).from.is_some());
            chosen.push(write);
        }
        chosen = core;
        while let Some(write) = self.missing_write(&chosen) {
            self.taken_as_writes.extend(self.effect(write).from.map(|_| write));
            chosen.push(write);
        }
        chosen
    }

    /// A change that is not among `chosen`, and stores a value that they cannot otherwise come by.
    fn missing_write(&self, chosen: &[usize]) -> Option<usize> {
        let mut reached = FxHashSet::from_iter([INITIAL]);
        while let Some(value) = chosen.iter().map(|&op| self.effect(op)).find_map(|Effect { from, to }| {
            to.filter(|to| !reached.contains(to) && from.is_none_or(|from| reached.contains(&from)))
        }) {
            reached.insert(value);
        }

        let needs = || chosen.iter().filter_map(|&op| Some((self.operations[op], self.effect(op).from?)));
        let unwritten = needs().filter(|&(_, value)| value != INITIAL).find_map(|(op, value)| {
            let time = op.latest_effect();
            let is_in_time =
                op.outcome == Outcome::Ok && is_written_by(self.operations, &self.supply, value, time);
            let supplies = |&other: &usize| {
                self.effect(other).to == Some(value) && (!is_in_time || self.operations[other].start <= time)
            };
            let time = if op.outcome == Outcome::Ok { time } else { op.start };
            if chosen.iter().any(supplies) { None } else { self.best_other(chosen, value, time) }
        });
        unwritten.or_else(|| {
            let mut unreached =
                needs().filter(|(_, value)| self.reachable[*value as usize] && !reached.contains(value));
            unreached.find_map(|(op, value)| self.best_other(chosen, value, op.start))
        })
    }

    /// The fairest write of `value` to add: of those begun by `time` the one that could be the latest, and
    /// failing those the first after it.
    fn best_other(&self, chosen: &[usize], value: Content, time: i64) -> Option<usize> {
        let writers = self.supply.writers(value).iter().map(|&op| op as usize);
        let others = writers.filter(|op| !chosen.contains(op));
        let can_apply = |op: usize| self.effect(op).from.is_none_or(|from| self.reachable[from as usize]);
        let begun = others.clone().take_while(|&op| self.operations[op].start <= time);
        (begun.max_by_key(|&op| (can_apply(op), self.operations[op].latest_effect())))
            .or_else(|| others.min_by_key(|&op| !can_apply(op)))
    }
}
