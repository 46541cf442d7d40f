//! A few operations that prove that a key is not linearizable.

mod choice;
mod excerpt;
mod shrink;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::time::Duration;

use self::choice::Choice;
use crate::effort::{Deadline, Effort};
use crate::register::Register;
use crate::supply::Supply;
use crate::{
    Action, Anomaly, AnomalyKind, Assessment, Explanation, Operation, Outcome, Verdict, anomalies, explain,
    general, operation,
};

/// About a second's work, and more for a long key. No clock is read, so the example is the same everywhere.
const STEPS: u64 = 1 << 28;
const STEPS_AN_OPERATION: u64 = 200;

/// Operations that are not linearizable on their own, with the writes that they need.
///
/// None can be dropped: the rest would pass, or lack one of those writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    /// In the order of the input.
    pub operations: Vec<usize>,
    /// What is wrong with them.
    pub flaw: Flaw,
    /// Where values repeat, another write of the key might seem to explain them. With these as well, none can.
    pub supporting: Vec<usize>,
    /// Compare-and-sets among either that stand for plain writes, because a long chain of others led up to them.
    pub taken_as_writes: Vec<usize>,
    /// A write that was reported as failed, and would explain them if it had taken effect. It is not among them.
    pub failed_write: Option<usize>,
}

/// What is wrong with an [`Example`], taken on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// No order explains it.
    Anomaly(Anomaly),
    /// Two values are seen out of order.
    Values(Explanation),
    /// This operation, the last to finish of those that need a value, cannot be placed among the others.
    Unplaced(usize),
}

/// An example of what `assessment` found in `operations`. It is checked before it is returned.
///
/// `None` if the key is not known to fail, or if a fixed amount of work finds no example.
///
/// ```
/// use disorder_verifier::{Operation, Options, example, score};
///
/// let history = [
///     Operation::write(1, 0, 1),
///     Operation::write(1, 2, 3),
///     Operation::compare_and_set(1, 2, 4, 5),
///     Operation::read(2, 6, 7),
///     Operation::read(1, 8, 9),
/// ];
/// let assessment = score(&history, &Options::default())?;
/// assert_eq!(example(&history, &assessment).unwrap().operations, [1, 2, 4]);
/// # Ok::<(), disorder_verifier::Error>(())
/// ```
pub fn example(operations: &[Operation], assessment: &Assessment) -> Option<Example> {
    operation::validate(0, operations).ok()?;
    let steps = STEPS + STEPS_AN_OPERATION * operations.len() as u64;
    let effort = &mut Effort::new(steps, Deadline::after(Duration::MAX));
    let Choice { chosen, supporting, taken_as_writes } = match assessment {
        Assessment::Scored(scores) => choice::of_explanation(operations, scores.explanation?, effort)?,
        Assessment::Anomalous(anomalies) => choice::of_anomaly(operations, anomalies.first()?, effort)?,
        &Assessment::VerdictOnly(Verdict::NotLinearizable { operation, .. }) => {
            choice::of_verdict(operations, operation, effort)?
        }
        Assessment::VerdictOnly(_) => return None,
    };

    let as_shown =
        |&op: &usize| if taken_as_writes.contains(&op) { as_write(operations[op]) } else { operations[op] };
    let alone: Vec<Operation> = chosen.iter().map(as_shown).collect();
    let impossible = match assessment {
        Assessment::Anomalous(anomalies) => anomalies.iter().copied().find(|anomaly| {
            use AnomalyKind::{AbortedRead, FutureRead, UnwrittenValue};
            matches!(anomaly.kind, AbortedRead | FutureRead | UnwrittenValue)
                && chosen.contains(&anomaly.read)
        }),
        _ => None,
    };
    let flaw = impossible.map(Flaw::Anomaly).or_else(|| flaw_of(&alone, |op| chosen[op]))?;
    let failed_write = match flaw {
        Flaw::Anomaly(Anomaly { kind: AnomalyKind::AbortedRead, write, .. }) => write,
        _ => failed_cause(operations, &alone, effort),
    };
    Some(Example { operations: chosen, flaw, supporting, taken_as_writes, failed_write })
}

fn as_write(operation: Operation) -> Operation {
    match operation.action {
        Action::CompareAndSet { to, .. } => Operation { action: Action::Write(to), ..operation },
        _ => operation,
    }
}

fn flaw_of(alone: &[Operation], index: impl Fn(usize) -> usize) -> Option<Flaw> {
    let supply = Supply::new(alone);
    if let Some(&Anomaly { kind, read, write }) = anomalies::find(alone, &supply).first() {
        return Some(Flaw::Anomaly(Anomaly { kind, read: index(read), write: write.map(index) }));
    }
    // A plain write can do all that a compare-and-set can, so what is wrong with these is wrong with those.
    let plain: Vec<Operation> = alone.iter().copied().map(as_write).collect();
    if let Some(explanation) = Register::new(&plain).ok().and_then(|it| explain::violations(&it).explanation)
    {
        return Some(Flaw::Values(explanation.renumbered(index)));
    }
    let needs = supply.needs().map(|(op, _)| op).filter(|&op| alone[op].outcome == Outcome::Ok);
    needs.max_by_key(|&op| alone[op].finish).map(|op| Flaw::Unplaced(index(op)))
}

/// A failed write that was the last attempt to store a value before it was seen, and would explain `alone`.
/// Any older one would as well, by taking effect late, but that is no sign that it did.
fn failed_cause(operations: &[Operation], alone: &[Operation], effort: &mut Effort) -> Option<usize> {
    let mut suspects: Vec<usize> = Vec::new();
    for seen in alone.iter().filter(|op| op.outcome == Outcome::Ok) {
        let Some(value) = seen.action.needed() else { continue };
        effort.spend(operations.len()).ok()?;
        let attempts = operations.iter().enumerate().filter(|(_, op)| op.action == Action::Write(value));
        let last = attempts.filter(|(_, op)| op.start <= seen.finish).max_by_key(|(_, op)| op.start);
        suspects.extend(last.filter(|(_, op)| op.outcome == Outcome::Failed).map(|(index, _)| index));
    }
    suspects.sort_by_key(|&write| Reverse(operations[write].start));
    suspects.into_iter().find(|&write| {
        let with_it = [alone, &[operations[write].with_outcome(Outcome::Unknown)]].concat();
        general::is_linearizable(&with_it, with_it.len(), effort) == Some(true)
    })
}
