//! The changes that a configuration has placed, and the whole order that they stand for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::effect::{Effect, INITIAL, effects};
use crate::{Operation, Outcome};

/// A list that shares its older part with other configurations' lists.
#[derive(Clone, Debug, Default)]
pub(super) struct Trail(Option<Rc<Step>>);

#[derive(Debug)]
struct Step {
    placed: Placed,
    /// It was placed when this operation finished.
    at_finish_of: u32,
    earlier: Trail,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Placed {
    Operation(u32),
    /// The earliest spare of this kind that is not placed yet.
    Spare(u32),
}

/// A loop, because recursion through a long list would overflow the stack.
impl Drop for Trail {
    fn drop(&mut self) {
        while let Some(mut step) = self.0.take().and_then(Rc::into_inner) {
            self.0 = step.earlier.0.take();
        }
    }
}

impl Trail {
    pub(super) fn push(&mut self, placed: Placed, at_finish_of: u32) {
        let earlier = std::mem::take(self);
        self.0 = Some(Rc::new(Step { placed, at_finish_of, earlier }));
    }

    /// Adds what the sweep gave no place of its own: the writes that nobody saw, and the reads.
    pub(super) fn order(&self, operations: &[Operation], kinds: &[Effect]) -> Option<Vec<u32>> {
        let (effects, values) = effects(operations);
        let mut changes = self.changes(operations, &effects, kinds)?;
        let mut is_placed = vec![false; operations.len()];
        changes.iter().for_each(|&(_, op)| is_placed[op] = true);
        let unplaced =
            (0..operations.len()).filter(|&op| operations[op].outcome == Outcome::Ok && !is_placed[op]);
        let (unseen, reads): (Vec<_>, Vec<_>) = unplaced.partition(|&op| effects[op].to.is_some());

        let writes: Vec<usize> =
            (0..changes.len()).filter(|&at| effects[changes[at].1].from.is_none()).collect();
        let mut merged: Vec<_> = (0..).zip(&changes).map(|(at, &change)| (at, true, change)).collect();
        for op in unseen {
            let &next = writes.get(writes.partition_point(|&at| changes[at].0 < operations[op].start))?;
            merged.push((next, false, (changes[next].0, op)));
        }
        merged.sort_unstable();
        changes = merged.into_iter().map(|(.., change)| change).collect();

        // By value: from when the register held it, and after how many changes.
        let mut held = vec![Vec::new(); values];
        held[INITIAL as usize].push((i64::MIN, 0));
        let mut order = Vec::with_capacity(changes.len() + reads.len());
        for (place, &(time, op)) in (1..).zip(&changes) {
            held[effects[op].to? as usize].push((time, place));
            order.push((place, None, op as u32));
        }
        for op in reads {
            let held = &held[effects[op].from? as usize];
            let last = held.partition_point(|&(time, _)| time <= operations[op].finish).checked_sub(1)?;
            order.push((held[last].1, Some(operations[op].start), op as u32));
        }
        order.sort_unstable();
        Some(order.into_iter().map(|(.., op)| op).collect())
    }

    /// Each placed operation with its time, in order.
    fn changes(
        &self,
        operations: &[Operation],
        effects: &[Effect],
        kinds: &[Effect],
    ) -> Option<Vec<(i64, usize)>> {
        let mut unknown: Vec<usize> =
            (0..operations.len()).filter(|&op| operations[op].outcome == Outcome::Unknown).collect();
        unknown.sort_by_key(|&op| operations[op].start);
        let mut spares: FxHashMap<Effect, Vec<usize>> = FxHashMap::default();
        unknown.into_iter().rev().for_each(|op| spares.entry(effects[op]).or_default().push(op));

        let steps: Vec<&Step> =
            std::iter::successors(self.0.as_deref(), |step| step.earlier.0.as_deref()).collect();
        let change = |step: &Step| {
            let op = match step.placed {
                Placed::Operation(op) => op as usize,
                Placed::Spare(kind) => spares.get_mut(&kinds[kind as usize])?.pop()?,
            };
            Some((operations[step.at_finish_of as usize].finish, op))
        };
        steps.into_iter().rev().map(change).collect()
    }
}
