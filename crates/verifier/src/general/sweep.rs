//! One pass over the history, with a bounded number of configurations.

use super::configuration::{Configuration, Pool, SETTLED, USABLE};
use super::moves::{Present, Rigour};
use super::schedule::{Event, Schedule, Task, Tick};
use super::trail::Trail;
use crate::effect::Effect;
use crate::effort::{Effort, Exhausted};

/// How many configurations may be tried on the way to one finish, for each one that may be kept.
const TRIALS_PER_SURVIVOR: usize = 8;

pub(super) enum SweepOutcome {
    Survived(Trail),
    /// No configuration got beyond `placed` finishes. `complete` says that none was ever cast off.
    Died {
        placed: usize,
        complete: bool,
    },
}

/// The greatest width that fits in this much memory.
pub(super) fn widest(schedule: &Schedule, memory: usize) -> usize {
    let configuration = 128 + schedule.slots + 8 * schedule.spares.len();
    (memory / (configuration * (3 * TRIALS_PER_SURVIVOR + 1))).max(1)
}

pub(super) fn run(
    schedule: &Schedule,
    width: usize,
    rigour: Rigour,
    effort: &mut Effort,
) -> Result<SweepOutcome, Exhausted> {
    let mut sweep = Sweep {
        present: Present::new(schedule, rigour),
        frontier: vec![Configuration::initial(schedule.slots)],
        pool: Pool::default(),
        width,
        complete: true,
    };
    let mut placed = 0;
    for (tick, event) in schedule.events.iter().enumerate() {
        sweep.present.now = tick as Tick;
        effort.spend(4 + sweep.frontier.len() + sweep.present.in_flight.len())?;
        match *event {
            Event::Start { task, needed_by, supplied_at } => {
                if let Some(from) = task.effect.from {
                    sweep.present.outlooks[from as usize].needed_by = needed_by;
                }
                sweep.expect_supply(task.effect, supplied_at);
                sweep.start(task);
            }
            Event::Spare { kind, supplied_at } => {
                sweep.expect_supply(schedule.spares[kind as usize], supplied_at);
                sweep.present.spares[kind as usize] += 1;
            }
            Event::Finish { slot } => {
                sweep.finish(slot, effort)?;
                // Only a refutation is of use from a lenient sweep.
                if sweep.frontier.is_empty() || (rigour == Rigour::Lenient && !sweep.complete) {
                    return Ok(SweepOutcome::Died { placed, complete: sweep.complete });
                }
                placed += 1;
            }
        }
    }
    Ok(SweepOutcome::Survived(sweep.frontier.swap_remove(0).trail))
}

struct Sweep<'s> {
    present: Present<'s>,
    frontier: Vec<Configuration>,
    pool: Pool,
    width: usize,
    complete: bool,
}

impl Sweep<'_> {
    fn expect_supply(&mut self, effect: Effect, tick: Tick) {
        if let Some(to) = effect.to {
            self.present.outlooks[to as usize].supplied_at = tick;
        }
    }

    fn start(&mut self, task: Task) {
        let in_flight = &mut self.present.in_flight;
        let place =
            in_flight.partition_point(|other| (other.effect, other.finish) < (task.effect, task.finish));
        in_flight.insert(place, task);
        for configuration in &mut self.frontier {
            configuration.standing[task.slot as usize] = match task.effect {
                _ if task.is_optional => USABLE | SETTLED,
                Effect { to: Some(_), .. } => USABLE,
                Effect { from, .. } if from == Some(configuration.content) => SETTLED,
                _ => 0,
            };
        }
    }

    fn finish(&mut self, slot: u32, effort: &mut Effort) -> Result<(), Exhausted> {
        let Some(index) = self.present.in_flight.iter().position(|task| task.slot == slot) else {
            return Ok(());
        };
        let goal = self.present.in_flight[index];
        let undisturbed =
            self.frontier.iter().all(|configuration| configuration.standing[slot as usize] == SETTLED);
        if !undisturbed {
            self.place(&goal, effort)?;
        }
        self.present.in_flight.remove(index);
        if !undisturbed && self.frontier.len() > 1 {
            self.thin(effort)?;
        }
        Ok(())
    }

    /// Replaces the frontier by all that it can lead to in which `goal` is done with.
    fn place(&mut self, goal: &Task, effort: &mut Effort) -> Result<(), Exhausted> {
        let slot = goal.slot as usize;
        let worth_showing = goal.effect.to.is_some_and(|to| self.present.is_needed(to));
        self.pool.clear();
        for mut configuration in std::mem::take(&mut self.frontier) {
            let settled = configuration.has(goal, SETTLED);
            if !settled || (configuration.has(goal, USABLE) && worth_showing) {
                self.pool.offer(configuration.clone(), &self.present.in_flight);
                self.pay_for_comparisons(effort)?;
            }
            if settled {
                configuration.standing[slot] = SETTLED;
                self.frontier.push(configuration);
            }
        }

        let room = self.width * TRIALS_PER_SURVIVOR;
        let mut successors = Vec::new();
        let mut next = 0;
        while let Some(configuration) = self.pool.members.get(next) {
            effort.spend(self.present.successors(configuration, goal, &mut successors))?;
            for successor in successors.drain(..) {
                if successor.standing[slot] == SETTLED && self.frontier.len() < 2 * room {
                    self.frontier.push(successor);
                } else if successor.standing[slot] != SETTLED && self.pool.members.len() < room {
                    self.pool.offer(successor, &self.present.in_flight);
                    self.pay_for_comparisons(effort)?;
                } else {
                    self.complete = false;
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Drops the dominated configurations, and then the least promising ones beyond the width.
    fn thin(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        effort.spend(self.frontier.len() * (30 + self.frontier[0].standing.len()))?;
        self.frontier.sort_by_cached_key(Configuration::cost);
        self.pool.clear();
        for configuration in std::mem::take(&mut self.frontier) {
            self.pool.offer(configuration, &self.present.in_flight);
            self.pay_for_comparisons(effort)?;
            if self.pool.members.len() > self.width {
                self.pool.members.pop();
                self.complete = false;
                break;
            }
        }
        self.frontier.append(&mut self.pool.members);
        Ok(())
    }

    fn pay_for_comparisons(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        let in_flight = self.present.in_flight.len();
        effort.spend(10 + in_flight + std::mem::take(&mut self.pool.comparisons) * (4 + in_flight / 16))
    }
}
