//! A key with repeated values or compare-and-set, until it has a verdict.

use crate::effort::{Deadline, Effort, doubled};
use crate::general::{self, Answer};
use crate::key::Key;
use crate::severity::{self, SeveritySolver};
use crate::supply::Supply;
use crate::{Assessment, OpenBounds, Operation, Severity, Verdict, anomalies};

pub(crate) struct Unmapped {
    operations: Vec<Operation>,
    attempts: u32,
    is_too_large: bool,
}

impl Unmapped {
    /// The first pass. It gives the verdict unless some operation may have seen any of several writes.
    pub(crate) fn first_pass(operations: Vec<Operation>, is_too_large: bool) -> Key {
        let supply = Supply::new(&operations);
        let anomalies = anomalies::find(&operations, &supply);
        if !anomalies.is_empty() {
            return Key::Settled(Assessment::Anomalous(anomalies));
        }
        if supply.is_ambiguous() {
            return Key::Unmapped(Self { operations, attempts: 0, is_too_large });
        }
        match severity::certain_conflict(&operations, &supply).map(|it| it.culprit) {
            Some(culprit) if is_too_large => only_verdict(culprit),
            Some(culprit) => Key::Unlinearizable(Box::new(SeveritySolver::new(operations, supply, culprit))),
            None => Key::Settled(Assessment::VerdictOnly(Verdict::Linearizable)),
        }
    }

    /// One round of work on the verdict. The general search cannot resume, so it is tried seldom and with
    /// much more effort each time, and after the first time without limit if it has a thread `to_itself`.
    pub(crate) fn attempt(&mut self, deadline: Deadline, to_itself: bool) -> Option<Key> {
        let attempts = self.attempts;
        self.attempts += 1;
        let steps = match attempts {
            1.. if to_itself => u64::MAX,
            _ if attempts.is_multiple_of(3) => doubled((1 << 22) + 1000 * self.operations.len(), attempts),
            _ => return None,
        };
        let mut effort = Effort::new(steps, deadline);
        let culprit = match general::check(&self.operations, &mut effort) {
            Answer::Linearizable => {
                return Some(Key::Settled(Assessment::VerdictOnly(Verdict::Linearizable)));
            }
            Answer::NotLinearizable { operation } => Some(operation),
            Answer::Undecided if attempts == 0 => {
                severity::certain_conflict(&self.operations, &Supply::new(&self.operations))
                    .map(|it| it.culprit)
            }
            Answer::Undecided => None,
        };
        let Some(culprit) = culprit else { return (!effort.is_exhausted()).then_some(Key::OutOfMemory) };
        if self.is_too_large {
            return Some(only_verdict(culprit));
        }
        let (supply, operations) = (Supply::new(&self.operations), std::mem::take(&mut self.operations));
        Some(Key::Unlinearizable(Box::new(SeveritySolver::new(operations, supply, culprit))))
    }
}

fn only_verdict(operation: usize) -> Key {
    let some = OpenBounds { lower: 1, upper: None };
    let severity = Box::new(Severity { i: some, gamma: some, delta: Some(some), order: None });
    Key::Settled(Assessment::VerdictOnly(Verdict::NotLinearizable { operation, severity }))
}
