//! Which operations are worth placing next, and what placing one does.
//!
//! Each of these rules keeps at least one order whenever there is any:
//!
//! - A read is placed as soon as the register holds its value.
//! - Of operations with one effect, the one that finishes first goes first. Spares go last.
//! - A write or a spare is placed early only for the sake of an operation that waits for its value. (A write
//!   that nobody sees needs no place of its own: see [`SETTLED`].)
//! - A write whose value only reads in flight will ever want goes just before the next write, with them.
//! - A value is not overwritten if it is needed again before anything can bring it back.

use super::configuration::{Configuration, SETTLED, USABLE};
use super::schedule::{NEVER, Outlook, Schedule, Task, Tick};
use super::trail::Placed;
use crate::effect::{Content, Effect};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rigour {
    Strict,
    /// A spare can be used again and again. That can invent an order but not lose one, and it removes the
    /// usual cause of an explosion, so it refutes histories with many unknown outcomes cheaply.
    Lenient,
}

/// All that a sweep knows at one tick, whatever the configuration.
pub(super) struct Present<'s> {
    schedule: &'s Schedule,
    rigour: Rigour,
    pub now: Tick,
    /// By effect, then by finish.
    pub in_flight: Vec<Task>,
    /// By value.
    pub outlooks: Vec<Outlook>,
    /// How many spares of each kind have started.
    pub spares: Vec<u32>,
    demand: Demand,
}

/// The values that something waits for, in the configuration last looked at.
struct Demand {
    values: Vec<Content>,
    /// By value: 0, or the ways in which it is wanted.
    wanted: Vec<u8>,
}

const BY_READ: u8 = 1;
const BY_CHANGE: u8 = 2;

impl Demand {
    fn add(&mut self, value: Content, way: u8) {
        if self.wanted[value as usize] == 0 {
            self.values.push(value);
        }
        self.wanted[value as usize] |= way;
    }
}

#[derive(Clone, Copy)]
enum Source {
    Task { slot: u32, operation: u32 },
    Spare(u32),
}

impl<'s> Present<'s> {
    pub(super) fn new(schedule: &'s Schedule, rigour: Rigour) -> Self {
        Self {
            schedule,
            rigour,
            now: 0,
            in_flight: Vec::new(),
            outlooks: schedule.outlooks.clone(),
            spares: vec![0; schedule.spares.len()],
            demand: Demand { values: Vec::new(), wanted: vec![0; schedule.outlooks.len()] },
        }
    }

    pub(super) fn is_needed(&self, value: Content) -> bool {
        self.schedule.facts[value as usize].needed_until >= self.now
    }

    /// Lists the configurations one move on from `from`, on the way to placing `goal`. Returns its work.
    pub(super) fn successors(
        &mut self,
        from: &Configuration,
        goal: &Task,
        found: &mut Vec<Configuration>,
    ) -> usize {
        let work = self.survey(from);
        let mut previous = None;
        for task in self.in_flight.iter().filter(|task| from.has(task, USABLE)) {
            let first_of_its_effect = previous.replace(task.effect) != Some(task.effect);
            if first_of_its_effect && self.is_worth_placing(task, from, goal) {
                let source = Source::Task { slot: task.slot, operation: task.operation };
                found.extend(self.place(from, task.effect, source, goal));
            }
        }
        for &value in &self.demand.values {
            for kind in self.usable_spares(from, value) {
                let effect = self.schedule.spares[kind as usize];
                let applies = effect.from.is_none_or(|needed| needed == from.content);
                let has_twin =
                    || self.in_flight.iter().any(|task| task.effect == effect && from.has(task, USABLE));
                if applies && (self.rigour == Rigour::Lenient || !has_twin()) {
                    found.extend(self.place(from, effect, Source::Spare(kind), goal));
                }
            }
        }
        work + (1 + found.len()) * (20 + 2 * self.in_flight.len() + from.standing.len() / 8)
    }

    /// Finds the demand, following spare compare-and-sets back from what they store to what they need.
    fn survey(&mut self, from: &Configuration) -> usize {
        for value in self.demand.values.drain(..) {
            self.demand.wanted[value as usize] = 0;
        }
        for task in self.in_flight.iter().filter(|task| !from.has(task, SETTLED)) {
            if let Some(value) = task.effect.from {
                self.demand.add(value, if task.effect.to.is_some() { BY_CHANGE } else { BY_READ });
            }
        }
        let (mut next, mut work) = (0, 0);
        while let Some(&value) = self.demand.values.get(next) {
            for &kind in &self.schedule.facts[value as usize].spares {
                if let Some(needed) = self.schedule.spares[kind as usize].from
                    && from.spent_of(kind) < self.spares[kind as usize]
                {
                    self.demand.add(needed, BY_CHANGE);
                }
                work += 8;
            }
            next += 1;
        }
        work
    }

    fn usable_spares(&self, from: &Configuration, value: Content) -> impl Iterator<Item = u32> {
        let kinds = self.schedule.facts[value as usize].spares.iter().copied();
        kinds.filter(|&kind| from.spent_of(kind) < self.spares[kind as usize])
    }

    fn is_worth_placing(&self, task: &Task, from: &Configuration, goal: &Task) -> bool {
        match task.effect {
            Effect { from: Some(needed), .. } => needed == from.content,
            _ if task.slot == goal.slot => true,
            Effect { to, .. } => to.is_some_and(|to| {
                let rides_along = self.only_present_reads_want(to) && goal.effect.from != Some(to);
                self.demand.wanted[to as usize] != 0 && !rides_along
            }),
        }
    }

    fn only_present_reads_want(&self, value: Content) -> bool {
        self.outlooks[value as usize].needed_by == NEVER
            && self.schedule.facts[value as usize].needed_until != NEVER
            && self.demand.wanted[value as usize] & BY_CHANGE == 0
    }

    /// `None` if the move is sure to fail later.
    fn place(
        &self,
        from: &Configuration,
        effect: Effect,
        source: Source,
        goal: &Task,
    ) -> Option<Configuration> {
        let content = effect.to?;
        if content != from.content && self.cannot_do_without(from, source) {
            return None;
        }
        let mut next = Configuration { content, ..from.clone() };
        match source {
            Source::Task { slot, .. } => next.standing[slot as usize] = SETTLED,
            Source::Spare(_) if self.rigour == Rigour::Lenient => {}
            Source::Spare(kind) => next.spend(kind, |kind| {
                self.schedule.spares[kind as usize].to.is_some_and(|to| self.is_needed(to))
            }),
        }
        if effect.from.is_none() {
            for write in self.in_flight.iter().take_while(|task| task.effect.from.is_none()) {
                let last_chance = write.effect.to.filter(|&to| self.only_present_reads_want(to));
                match last_chance.filter(|_| write.slot != goal.slot && from.has(write, USABLE)) {
                    Some(value) => {
                        if self.schedule.keeps_trails && next.has(write, USABLE) {
                            next.trail.push(Placed::Operation(write.operation), goal.operation);
                        }
                        next.standing[write.slot as usize] = SETTLED;
                        self.place_reads(&mut next, value);
                    }
                    None => next.standing[write.slot as usize] |= SETTLED,
                }
            }
        }
        if self.schedule.keeps_trails {
            let placed = match source {
                Source::Task { operation, .. } => Placed::Operation(operation),
                Source::Spare(kind) => Placed::Spare(kind),
            };
            next.trail.push(placed, goal.operation);
        }
        self.place_reads(&mut next, content);
        Some(next)
    }

    fn place_reads(&self, configuration: &mut Configuration, value: Content) {
        let read = Effect { from: Some(value), to: None };
        let first = self.in_flight.partition_point(|task| task.effect < read);
        for task in self.in_flight[first..].iter().take_while(|task| task.effect == read) {
            configuration.standing[task.slot as usize] = SETTLED;
        }
    }

    /// Whether something other than `source` needs the present value before it can be stored again.
    fn cannot_do_without(&self, from: &Configuration, source: Source) -> bool {
        let outlook = self.outlooks[from.content as usize];
        let mut needed_by = outlook.needed_by;
        for task in self.in_flight.iter().filter(|task| from.has(task, USABLE)) {
            if task.effect.to == Some(from.content) {
                return false;
            }
            if task.effect.from == Some(from.content)
                && !matches!(source, Source::Task { slot, .. } if slot == task.slot)
            {
                needed_by = needed_by.min(task.finish);
            }
        }
        needed_by < outlook.supplied_at && self.usable_spares(from, from.content).next().is_none()
    }
}
