//! Linearizability of keys with repeated values or compare-and-set.
//!
//! This is Lowe's just-in-time search, run breadth first: a sweep over the history keeps every
//! configuration that the operations so far can have led to, and places an operation only when it, or one
//! that needs it, finishes. Knowing that the object is a register cuts the configurations down further
//! (see [`moves`]), and a configuration is dropped when another can do all that it can.
//!
//! The question is NP-complete, so a sweep has a width. One that reaches the end has found an order, however
//! narrow it is. One that dies without ever exceeding its width has proved that there is none.

mod configuration;
mod moves;
mod schedule;
mod stale;
mod sweep;
#[cfg(test)]
mod tests;
mod trail;

use self::moves::Rigour;
use self::schedule::Schedule;
use self::sweep::SweepOutcome;
use self::trail::Trail;
use crate::effort::Effort;
use crate::{Operation, Outcome};

/// What the configurations of one key's search may take.
const MEMORY_BYTES: usize = 256 << 20;

const FIRST_WIDTH: usize = 4;
const WIDENING: usize = 4;

/// A lenient sweep stops when it runs out of width, so it can be allowed more.
const LENIENT_HEAD_START: usize = 16;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Linearizable,
    NotLinearizable { operation: usize },
    Undecided,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Found {
    /// It is legal and respects precedence.
    Order(Vec<u32>),
    Refuted,
}

/// Decides whether `operations`, exactly as the caller gave them, are linearizable.
///
/// Gives up as soon as `effort.spend` fails, and may then be called again with more effort. `Undecided`
/// with effort to spare means that more would not help.
pub(crate) fn check(operations: &[Operation], effort: &mut Effort) -> Answer {
    check_within(operations, MEMORY_BYTES, effort)
}

/// Like [`check`], but with the order in place of the culprit. `None` is undecided.
pub(crate) fn find_order(operations: &[Operation], effort: &mut Effort) -> Option<Found> {
    let schedule = Schedule { keeps_trails: true, ..schedule(operations, operations.len(), effort)? };
    match decide_schedule(&schedule, MEMORY_BYTES, usize::MAX, effort)? {
        Decision::Linearizable(trail) => trail.order(operations, &schedule.spares).map(Found::Order),
        Decision::Impossible(_) => Some(Found::Refuted),
    }
}

/// Whether the first `required` operations have an order, with the help of any of the writes after them.
pub(crate) fn is_linearizable(
    operations: &[Operation],
    required: usize,
    effort: &mut Effort,
) -> Option<bool> {
    let decision =
        decide_schedule(&schedule(operations, required, effort)?, MEMORY_BYTES, usize::MAX, effort)?;
    Some(matches!(decision, Decision::Linearizable(_)))
}

fn check_within(operations: &[Operation], memory: usize, effort: &mut Effort) -> Answer {
    match decide(operations, memory, usize::MAX, effort) {
        None => Answer::Undecided,
        Some(Decision::Linearizable(_)) => Answer::Linearizable,
        Some(Decision::Impossible(proof)) => {
            // The verdict is final, so the right culprit must not depend on what is left of the step budget.
            let effort = &mut effort.with_steps(u64::MAX);
            Answer::NotLinearizable { operation: first_impossible(operations, proof, memory, effort) }
        }
    }
}

enum Decision {
    Linearizable(Trail),
    Impossible(Refutation),
}

/// Replies are counted in the order in which they came.
struct Refutation {
    /// This many replies do have an order.
    possible: usize,
    /// The refutation came after this many.
    reached: usize,
    width: usize,
}

fn decide(
    operations: &[Operation],
    memory: usize,
    max_width: usize,
    effort: &mut Effort,
) -> Option<Decision> {
    decide_schedule(&schedule(operations, operations.len(), effort)?, memory, max_width, effort)
}

fn schedule(operations: &[Operation], required: usize, effort: &mut Effort) -> Option<Schedule> {
    effort.spend(operations.len() * 40).ok()?;
    Some(Schedule::new(operations, required))
}

fn decide_schedule(
    schedule: &Schedule,
    memory: usize,
    max_width: usize,
    effort: &mut Effort,
) -> Option<Decision> {
    let roomiest = sweep::widest(schedule, memory);
    let widest = roomiest.min(max_width);
    let mut leniency_may_help = !schedule.spares.is_empty();
    let mut width = FIRST_WIDTH.min(widest);
    loop {
        let (placed, complete) = match sweep::run(schedule, width, Rigour::Strict, effort).ok()? {
            SweepOutcome::Died { placed, complete } => (placed, complete),
            SweepOutcome::Survived(trail) => return Some(Decision::Linearizable(trail)),
        };
        let mut reached = if complete { Some(placed) } else { stale::first(schedule) };
        if reached.is_none() && leniency_may_help {
            match sweep::run(schedule, roomiest.min(width * LENIENT_HEAD_START), Rigour::Lenient, effort)
                .ok()?
            {
                SweepOutcome::Died { placed, complete } => reached = complete.then_some(placed),
                SweepOutcome::Survived(_) => leniency_may_help = false,
            }
        }
        if let Some(reached) = reached {
            return Some(Decision::Impossible(Refutation { possible: placed, reached, width }));
        }
        if width == widest {
            return None;
        }
        width = widest.min(width * WIDENING);
    }
}

/// The operation whose reply first made the history impossible.
///
/// A sweep looks ahead, and so may die on a write that is harmless until a stale read follows it. The culprit
/// is found by checking the history as it stood at other replies, galloping away from where the sweep died.
/// A stage that is much harder to decide than the whole is given the benefit of the doubt.
fn first_impossible(
    operations: &[Operation],
    proof: Refutation,
    memory: usize,
    effort: &mut Effort,
) -> usize {
    let mut replies: Vec<usize> =
        (0..operations.len()).filter(|&op| operations[op].outcome == Outcome::Ok).collect();
    replies.sort_unstable_by_key(|&op| (operations[op].finish, op));

    let (mut low, mut high) = (proof.possible, replies.len() - 1);
    let (mut probe, mut stride) = (proof.reached, 1);
    let mut suspect = proof.reached;
    while low < high {
        probe = probe.clamp(low, high - 1);
        match decide(&as_of(operations, replies[probe]), memory, proof.width * WIDENING, effort) {
            Some(Decision::Impossible(_)) => {
                (high, suspect) = (probe, probe);
                probe = high.saturating_sub(stride).max(low.midpoint(high));
            }
            None if effort.is_exhausted() => return replies[suspect],
            Some(Decision::Linearizable(_)) | None => {
                low = probe + 1;
                probe = (probe + stride).min(low.midpoint(high));
            }
        }
        stride = stride.saturating_mul(2).min(replies.len());
    }
    replies[high]
}

/// The history as it was known when operation `last` finished.
fn as_of(operations: &[Operation], last: usize) -> Vec<Operation> {
    let now = operations[last].finish;
    let started = operations.iter().enumerate().filter(|(_, op)| op.start <= now);
    let in_flight = |index, op: &Operation| op.outcome == Outcome::Ok && (op.finish, index) > (now, last);
    started
        .map(|(index, op)| if in_flight(index, op) { op.with_outcome(Outcome::Unknown) } else { *op })
        .collect()
}
