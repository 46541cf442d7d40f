//! The history as a sweep meets it: starts and finishes in order, over small numbers for values.

use rustc_hash::FxHashMap;

use crate::effect::{Effect, effects};
use crate::{Operation, Outcome};

/// A place in [`Schedule::events`].
pub(super) type Tick = u32;

pub(super) const NEVER: Tick = Tick::MAX;

/// An operation that must be placed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub effect: Effect,
    pub finish: Tick,
    /// No other task has this slot while this one is in flight.
    pub slot: u32,
    pub operation: u32,
    /// It is a write that may be left out after all.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// A task starts. The ticks are the [`Outlook`] from then on, for the values that it reads and writes.
    Start { task: Task, needed_by: Tick, supplied_at: Tick },
    /// The task in this slot finishes.
    Finish { slot: u32 },
    /// One more spare of this kind may be used.
    Spare { kind: u32, supplied_at: Tick },
}

/// What the operations that have not started yet will do with a value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook {
    /// The first finish of one that must see it.
    pub needed_by: Tick,
    /// The first start of one that may store it.
    pub supplied_at: Tick,
}

/// What holds for a value throughout.
#[derive(Clone, Debug, Default)]
pub(super) struct Facts {
    /// The last finish of an operation that needs it; [`NEVER`] if a spare needs it.
    pub needed_until: Tick,
    /// The kinds of spare that store it.
    pub spares: Vec<u32>,
}

pub(super) struct Schedule {
    pub events: Vec<Event>,
    pub slots: usize,
    /// The kinds of *spare*. A spare is an operation of unknown outcome: it need not be placed and never
    /// expires, so those of one effect are interchangeable and are only counted.
    pub spares: Vec<Effect>,
    /// By value, before the first event.
    pub outlooks: Vec<Outlook>,
    /// By value.
    pub facts: Vec<Facts>,
    /// Whether configurations keep a trail, so that a sweep can give its order.
    pub keeps_trails: bool,
}

impl Schedule {
    /// The operations after the first `required` must be writes. They may take effect in time, or not at all.
    pub(super) fn new(operations: &[Operation], required: usize) -> Self {
        let (effects, values) = effects(operations);
        // A start goes before a finish at the same time, since the two operations are concurrent.
        let mut moments: Vec<(i64, bool, u32)> = Vec::with_capacity(2 * operations.len());
        for (index, (op, effect)) in (0..).zip(operations.iter().zip(&effects)) {
            match op.outcome {
                Outcome::Ok => moments.extend([(op.start, false, index), (op.finish, true, index)]),
                Outcome::Unknown if effect.to.is_some() => moments.push((op.start, false, index)),
                Outcome::Unknown | Outcome::Failed => {}
            }
        }
        moments.sort_unstable();

        let mut schedule = Self {
            events: Vec::with_capacity(moments.len()),
            slots: 0,
            spares: Vec::new(),
            outlooks: vec![Outlook { needed_by: NEVER, supplied_at: NEVER }; values],
            facts: vec![Facts::default(); values],
            keeps_trails: false,
        };
        // Backwards, because a start must know its finish and what comes after it.
        let mut tasks: FxHashMap<u32, Task> = FxHashMap::default();
        let mut kinds: FxHashMap<Effect, u32> = FxHashMap::default();
        let mut free_slots = Vec::new();
        for (tick, &(_, is_finish, index)) in moments.iter().enumerate().rev() {
            let (tick, effect) = (tick as Tick, effects[index as usize]);
            let event = if is_finish {
                let slot = free_slots.pop().unwrap_or(tasks.len() as u32);
                let is_optional = index as usize >= required;
                tasks.insert(index, Task { effect, finish: tick, slot, operation: index, is_optional });
                schedule.slots = schedule.slots.max(tasks.len());
                Event::Finish { slot }
            } else if let Some(task) = tasks.remove(&index) {
                free_slots.push(task.slot);
                let needed_by = schedule.need(effect, task.finish);
                Event::Start { task, needed_by, supplied_at: schedule.supply(effect, tick) }
            } else {
                let kind = *kinds.entry(effect).or_insert_with(|| schedule.add_spare(effect));
                Event::Spare { kind, supplied_at: schedule.supply(effect, tick) }
            };
            schedule.events.push(event);
        }
        schedule.events.reverse();
        schedule
    }

    /// Records a need, and returns when the value is next needed after it.
    fn need(&mut self, effect: Effect, finish: Tick) -> Tick {
        let Some(from) = effect.from else { return NEVER };
        let (facts, outlook) = (&mut self.facts[from as usize], &mut self.outlooks[from as usize]);
        facts.needed_until = facts.needed_until.max(finish);
        let later = outlook.needed_by;
        outlook.needed_by = later.min(finish);
        later
    }

    /// Records a supply, and returns when the value is next supplied after it.
    fn supply(&mut self, effect: Effect, start: Tick) -> Tick {
        effect.to.map_or(NEVER, |to| std::mem::replace(&mut self.outlooks[to as usize].supplied_at, start))
    }

    fn add_spare(&mut self, effect: Effect) -> u32 {
        let kind = self.spares.len() as u32;
        self.spares.push(effect);
        if let Some(from) = effect.from {
            self.facts[from as usize].needed_until = NEVER;
        }
        if let Some(to) = effect.to {
            self.facts[to as usize].spares.push(kind);
        }
        kind
    }
}
