//! How many operations there were, and how they ended.

use std::{cmp::Reverse, collections::HashMap};

use disorder_history::{OperationKind, Outcome};

use super::{Check, Report};
use crate::{
    ErrorCount, KeySummary, Outcomes,
    key::{Key, Scope},
};

/// Errors that quote an address or an id are all different.
const MOST_ERRORS: usize = 20;
/// From one part of a history to the next.
const MOST_ERRORS_KEPT: usize = 1000;
const OTHER_ERRORS: &str = "other errors";

#[derive(Clone, Default)]
pub(super) struct Operations {
    outcomes: Outcomes,
    reads: u64,
    writes: u64,

    errors: HashMap<String, u64>,
}

impl Check for Operations {
    const IN_INTERIM_SUMMARY: bool = true;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        for operation in key.history.operations() {
            self.outcomes.add(operation);
            if operation.outcome() == Outcome::Ok {
                summary.reads += u64::from(operation.kind() == OperationKind::Read);
                self.writes += u64::from(operation.kind() != OperationKind::Read);
            } else if let Some(error) = operation.error().filter(|_| !operation.is_mismatch()) {
                self.count_error(error, 1);
            }
        }
        self.writes += key.findings.seen_writes;
        summary.operations = key.history.operations().len() as u64;
        self.reads += summary.reads;
    }

    fn merge(&mut self, other: Self) {
        self.outcomes = self.outcomes.merge(other.outcomes);
        self.reads += other.reads;
        self.writes += other.writes;

        for (error, count) in &other.errors {
            self.count_error(error, *count);
        }
    }

    fn condense(&mut self, _: &Scope) {
        let kept = commonest(std::mem::take(&mut self.errors), MOST_ERRORS_KEPT);
        self.errors = kept.into_iter().map(|kept| (kept.error, kept.count)).collect();
    }

    fn report(self, Report { summary, .. }: &mut Report) {
        summary.operations = self.outcomes.total();
        summary.outcomes = self.outcomes;
        summary.availability = self.outcomes.availability();
        summary.reads = self.reads;
        summary.writes = Some(self.writes);

        summary.errors = commonest(self.errors, MOST_ERRORS);
    }
}

impl Operations {
    fn count_error(&mut self, error: &str, count: u64) {
        // Not through `entry`, which would copy the text for every operation.
        match self.errors.get_mut(error) {
            Some(total) => *total += count,
            None => drop(self.errors.insert(error.to_owned(), count)),
        }
    }
}

fn commonest(mut counts: HashMap<String, u64>, most: usize) -> Vec<ErrorCount> {
    let earlier = counts.remove(OTHER_ERRORS);
    let mut errors: Vec<_> = counts.into_iter().map(|(error, count)| ErrorCount { error, count }).collect();
    errors.sort_unstable_by(|a, b| (Reverse(a.count), &a.error).cmp(&(Reverse(b.count), &b.error)));
    if errors.len() > most || earlier.is_some() {
        let count = errors.drain(errors.len().min(most - 1)..).map(|rare| rare.count).chain(earlier).sum();
        errors.push(ErrorCount { error: OTHER_ERRORS.into(), count });
    }
    errors
}
