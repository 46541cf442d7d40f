//! The plainest violation, which needs no search: a value is seen though every write of it is overwritten.

use super::schedule::{Event, NEVER, Schedule, Tick};
use crate::effect::Content;

/// How many tasks finish before the first one that sees such a value, or a value not yet written.
pub(super) fn first(schedule: &Schedule) -> Option<usize> {
    // By value, the last finish of the operations so far that store it. The initial value is stored at 0.
    let mut stored_until: Vec<Option<Tick>> = vec![None; schedule.facts.len()];
    stored_until[0] = Some(0);
    // Whatever finished before this has been overwritten: it is the last start of a finished change.
    let mut overwritten_before = 0;
    let mut in_flight = vec![None; schedule.slots];
    let mut finished = 0;

    for (tick, event) in (1..).zip(&schedule.events) {
        let mut store = |value: Option<Content>, until| {
            if let Some(value) = value {
                stored_until[value as usize] = stored_until[value as usize].max(Some(until));
            }
        };
        match *event {
            Event::Start { task, .. } => {
                store(task.effect.to, task.finish + 1);
                in_flight[task.slot as usize] = Some((task, tick, overwritten_before));
            }
            Event::Spare { kind, .. } => store(schedule.spares[kind as usize].to, NEVER),
            Event::Finish { slot } => {
                let (task, start, overwritten_at_start) = in_flight[slot as usize]?;
                if task
                    .effect
                    .from
                    .is_some_and(|value| stored_until[value as usize] < Some(overwritten_at_start))
                {
                    return Some(finished);
                }
                if task.effect.to.is_some() && !task.is_optional {
                    overwritten_before = overwritten_before.max(start);
                }
                finished += 1;
            }
        }
    }
    None
}
