//! Scores the rest of a key that has an anomaly, which gives a lower bound on its i.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use disorder_history::Subhistory;
use disorder_verifier::{Action, Anomaly, Assessment, Operation, Options, Outcome, score_keys};

use super::convert;

/// Some anomalies show only once others are out of the way.
const MOST_ROUNDS: usize = 4;

/// For each of the keys, by its index, the least that its i can be with its anomalies left aside.
pub(super) fn least_i<'a>(
    keys: impl Iterator<Item = (usize, Subhistory<'a>, &'a [Anomaly])>,
    options: &Options,
    budget: Duration,
) -> BTreeMap<usize, u64> {
    let (began, mut bounds) = (Instant::now(), BTreeMap::new());
    let relaxed = |(index, key, anomalies): (usize, Subhistory, &[Anomaly])| {
        (index, without(anomalies, convert::all_for_verifier(key)))
    };
    let mut open: Vec<(usize, Vec<Operation>)> = keys.map(relaxed).collect();
    for _ in 0..MOST_ROUNDS {
        let options = options.clone().times(false).max_i(None).budget(budget.saturating_sub(began.elapsed()));
        let assessments =
            score_keys(open.iter().map(|(_, operations)| operations), &options).unwrap_or_default();
        for ((index, operations), assessment) in std::mem::take(&mut open).into_iter().zip(assessments) {
            match assessment {
                Assessment::Anomalous(anomalies) => open.push((index, without(&anomalies, operations))),
                Assessment::Scored(scores) => bounds.extend([(index, scores.i.lower)]),
                verdict => bounds.extend(verdict.severity().map(|severity| (index, severity.i.lower))),
            }
        }
    }
    bounds
}

/// An impossible read is left out, and a compare-and-set becomes a plain write. Either only allows more orders.
fn without(anomalies: &[Anomaly], mut operations: Vec<Operation>) -> Vec<Operation> {
    for anomaly in anomalies {
        let culprit = &mut operations[anomaly.read];
        match culprit.action {
            Action::CompareAndSet { to, .. } => culprit.action = Action::Write(to),
            _ => culprit.outcome = Outcome::Failed,
        }
    }
    operations
}
