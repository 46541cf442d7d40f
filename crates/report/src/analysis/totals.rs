//! From the keys' scores to the history's.

use std::{cmp::Reverse, collections::HashMap};

use disorder_history::{History, Outcome};

use super::key::Key;
use crate::{Bounds, Clock, ErrorCount, KeySummary, Outcomes, Summary, summary::FORMAT, units::counted};

/// Errors that quote an address or an id are all different.
const MOST_ERRORS: usize = 20;

/// A summary without faults, example, limits and verdict.
pub(super) fn summarise(history: &History, keys: Vec<Key>) -> Summary {
    let outcomes = keys.iter().map(|key| key.outcomes).fold(Outcomes::default(), Outcomes::merge);
    let mut summary = Summary {
        format: FORMAT,
        file: Some(history.name().to_owned()),
        clock: match history.clock() {
            disorder_history::Clock::Nanoseconds => Clock::Nanoseconds,
            disorder_history::Clock::EventOrder => Clock::EventOrder,
        },
        operations: outcomes.total(),
        outcomes,
        availability: outcomes.availability(),
        anomaly_count: keys.iter().map(Key::anomaly_count).sum::<usize>() as u64,
        errors: errors(&keys),
        notes: history.warnings().to_vec(),
        keys: keys.into_iter().map(|key| key.summary).collect(),
        ..Summary::default()
    };
    add_scores(&mut summary);
    add_endings(&mut summary, history);
    if summary.clock == Clock::EventOrder {
        summary.notes.push(
            "The history has no usable times, so it is scored by the order of its events, without Δ and Γ."
                .into(),
        );
    }
    if summary.keys.iter().any(|key| key.verdict_only) {
        summary.notes.push(
            "A key with repeated values or compare-and-set gets a verdict only: a severity needs unique values.".into(),
        );
    }
    summary
}

fn add_scores(summary: &mut Summary) {
    let keys = &summary.keys;
    let any = |verdict| keys.iter().any(|key| key.linearizable == verdict);
    summary.linearizable = if any(Some(false)) { Some(false) } else { (!any(None)).then_some(true) };

    // When only keys without a score are at fault, the others' perfect scores would mislead.
    let telling = summary.linearizable == Some(true)
        || keys.iter().any(|key| key.i.is_some_and(|i| i.upper != Some(0)));
    let graded = summary.linearizable == Some(true)
        || keys.iter().any(|key| key.k.is_some_and(|k| k.upper != Some(1)));
    // A key that has a verdict but no severity may be worse than any other.
    let capped = keys.iter().all(|key| key.i.is_none_or(|i| i.upper.is_some()));
    let combine = |score: fn(&KeySummary) -> Option<Bounds>, join: fn(u64, u64) -> u64| {
        let lower = keys.iter().filter_map(score).map(|bounds| bounds.lower).reduce(join)?;
        let upper = keys.iter().filter_map(|key| score(key)?.upper).reduce(join);
        Some(Bounds { lower, upper: upper.filter(|_| capped) })
    };
    summary.i = combine(|key| key.i, u64::max).filter(|_| telling);
    summary.reads = keys.iter().map(|key| key.reads).sum();
    if graded {
        summary.i_sum = combine(|key| key.i_sum, u64::saturating_add);
        summary.k = combine(|key| key.k, u64::max);
        summary.delta_ns = keys.iter().filter_map(|key| key.delta_ns).max();
        summary.gamma_ns = keys.iter().filter_map(|key| key.gamma_ns).max();
        let stale = keys.iter().filter_map(|key| key.stale_reads).sum::<u64>();
        summary.stale_reads = Some(stale);
        summary.stale_read_share = Some(stale as f64 / summary.reads.max(1) as f64);
    }
}

fn add_endings(summary: &mut Summary, history: &History) {
    let final_reads = || history.registers().flat_map(|register| register.final_reads());
    if final_reads().next().is_none() {
        return;
    }
    let keys = &summary.keys;
    summary.unchecked_keys = Some(keys.iter().filter(|key| key.lost_writes.is_none()).count() as u64);
    summary.lost_writes = keys.iter().filter_map(|key| key.lost_writes).reduce(u64::saturating_add);
    let diverged = keys.iter().filter(|key| !key.diverged.is_empty()).count() as u64;
    summary.diverged_keys = (diverged > 0 || summary.lost_writes.is_some()).then_some(diverged);

    let unanswered = final_reads().filter(|read| read.outcome() != Outcome::Ok).count() as u64;
    if unanswered > 0 {
        let unanswered = counted(unanswered, "final read");
        summary.notes.push(format!(
            "{unanswered} did not succeed; lost writes are judged by the nodes that answered."
        ));
    }
}

fn errors(keys: &[Key]) -> Vec<ErrorCount> {
    let mut counts: HashMap<&str, u64> = HashMap::new();
    let troubled = keys.iter().filter(|key| key.outcomes.ok < key.outcomes.total());
    let unsuccessful = troubled
        .flat_map(|key| key.register.operations())
        .filter(|operation| operation.outcome() != Outcome::Ok);
    for error in unsuccessful.filter_map(|operation| operation.error()) {
        *counts.entry(error).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_unstable_by_key(|&(error, count)| (Reverse(count), error));
    if counts.len() > MOST_ERRORS {
        let rest = counts.drain(MOST_ERRORS - 1..).map(|(_, count)| count).sum();
        counts.push(("other errors", rest));
    }
    counts.into_iter().map(|(error, count)| ErrorCount { error: error.to_owned(), count }).collect()
}
