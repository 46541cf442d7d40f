//! What no order can explain on a key with repeated values or compare-and-set, found without a search.

use rustc_hash::FxHashMap;

use crate::effect::{Content, INITIAL};
use crate::supply::Supply;
use crate::{Anomaly, AnomalyKind, Operation, Outcome};

/// The anomalies, in the order of the input.
pub(crate) fn find(operations: &[Operation], supply: &Supply) -> Vec<Anomaly> {
    let mut anomalies = impossible_reads(operations, supply);
    anomalies.extend(lost_updates(operations, supply));
    if anomalies.is_empty() {
        anomalies = unreachable_reads(operations, supply);
    }
    // A compare-and-set can be at fault in two ways, and counts once.
    anomalies.sort_by_key(|anomaly| anomaly.read);
    anomalies.dedup_by_key(|anomaly| anomaly.read);
    anomalies
}

/// Whether `value` is the initial one, or some write of it began by `time`.
pub(crate) fn is_written_by(operations: &[Operation], supply: &Supply, value: Content, time: i64) -> bool {
    value == INITIAL || supply.writers(value).first().is_some_and(|&op| operations[op as usize].start <= time)
}

fn impossible_reads(operations: &[Operation], supply: &Supply) -> Vec<Anomaly> {
    let mut failed = None;
    let is_impossible = |&(op, value): &(usize, Content)| {
        operations[op].outcome == Outcome::Ok
            && !is_written_by(operations, supply, value, operations[op].finish)
    };
    let anomaly = |(read, value): (usize, Content)| {
        let failed = failed.get_or_insert_with(|| failed_writes(operations, supply)).get(&value).copied();
        // Compare-and-sets fail all the time, so one is blamed only if nothing else stores the value.
        let is_likely = |write: usize| {
            supply.effects[write].from.is_none() && operations[write].start <= operations[read].finish
        };
        let (kind, write) = match (supply.writers(value).first(), failed) {
            (Some(&later), _) if !failed.is_some_and(is_likely) => {
                (AnomalyKind::FutureRead, Some(later as usize))
            }
            (_, Some(_)) => (AnomalyKind::AbortedRead, failed),
            _ => (AnomalyKind::UnwrittenValue, None),
        };
        Anomaly { kind, read, write }
    };
    supply.needs().filter(is_impossible).map(anomaly).collect()
}

/// By value: its first failed write, or else its first failed compare-and-set.
fn failed_writes(operations: &[Operation], supply: &Supply) -> FxHashMap<Content, usize> {
    let mut failed: Vec<usize> =
        (0..operations.len()).filter(|&op| operations[op].outcome == Outcome::Failed).collect();
    failed.sort_by_key(|&op| (supply.effects[op].from.is_some(), operations[op].start));
    failed.into_iter().rev().filter_map(|op| Some((supply.effects[op].to?, op))).collect()
}

/// The compare-and-sets that replaced a value once all of its writes had been replaced.
fn lost_updates(operations: &[Operation], supply: &Supply) -> Vec<Anomaly> {
    let replacing = supply.needs().filter(|&(op, _)| supply.effects[op].to.is_some());
    let mut replacing: Vec<_> = replacing.map(|(op, value)| (value, operations[op].start, op)).collect();
    replacing.sort_unstable();
    let mut anomalies = Vec::new();
    for same_value in replacing.chunk_by(|a, b| a.0 == b.0) {
        let value = same_value[0].0;
        let stored = supply.writers(value).len() + usize::from(value == INITIAL);
        let write = supply.writers(value).last().map(|&op| op as usize);
        if stored > 0 {
            let lost = |&(.., read): &(_, _, usize)| Anomaly { kind: AnomalyKind::LostUpdate, read, write };
            anomalies.extend(same_value.iter().skip(stored).map(lost));
        }
    }
    anomalies
}

/// Those that need a value stored only by compare-and-sets that can never have found their own.
fn unreachable_reads(operations: &[Operation], supply: &Supply) -> Vec<Anomaly> {
    let reachable = supply.reachable();
    (supply.needs())
        .filter(|&(op, value)| operations[op].outcome == Outcome::Ok && !reachable[value as usize])
        .map(|(read, value)| Anomaly {
            kind: AnomalyKind::NoLegalOrder,
            read,
            write: supply.writers(value).first().map(|&op| op as usize),
        })
        .collect()
}
