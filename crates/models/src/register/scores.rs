//! Whether each key is linearizable, and how far from it: i, I_sum, k, Δ, Γ and stale reads.

use disorder_core::measures::{DELTA, GAMMA, I, STALE_READS, Totals};
use disorder_core::quoting::{quote, scalar};
use disorder_core::summary::{Bounds, RanOutOf};
use disorder_core::units::counted;
use disorder_core::{KeySummary, Summary};
use disorder_history::OperationKind;
use disorder_verifier::{Assessment, OpenBounds, Resource, Scores, Severity, Verdict};

use super::key::Key;
use super::measures::{I_SUM, K};

const WHAT_HELPS: &str = "Fewer operations of unknown outcome, fewer clients or operations on each key, or unique \
                          values make the search easier.";
const FEWER_SCORES: &str = "A key with repeated values or compare-and-set has no I_sum, k or stale reads. Where values \
                            repeat, a read may be explained by another write than the one it saw, so i, Δ and Γ \
                            can only understate.";

pub(super) fn of_key(key: &Key, summary: &mut KeySummary) {
    summary.linearizable = key.assessment.linearizable();
    match key.assessment {
        Assessment::Scored(scores) => copy_scores(key, scores, summary),
        Assessment::VerdictOnly(_) => derive_scores_from_verdict(key, summary),
        Assessment::Anomalous(_) => summary.i = Some(Bounds { lower: key.least_i.max(1), upper: None }),
    }
    summary.wrong_refusals = key.wrong_refusals.len() as u64;
    summary.first_wrong_refusal =
        key.wrong_refusals.first().map(|wrong| Box::new(quote(key.register.operation(wrong.refusal))));
    if summary.wrong_refusals > 0 && summary.linearizable != Some(false) {
        count_refusal_as_violation(summary);
    } else if let Assessment::VerdictOnly(Verdict::Undecided(resource)) = key.assessment {
        summary.ran_out_of =
            Some(if *resource == Resource::Memory { RanOutOf::Memory } else { RanOutOf::Time });
    }
}

/// With `fewer_scores`, some key has i, Δ and Γ, and no other score.
pub(super) fn report(totals: &Totals, fewer_scores: bool, summary: &mut Summary) {
    // When only keys without a score are at fault, the others' perfect scores would mislead.
    let linearizable = summary.linearizable == Some(true);
    let (i, k) = (totals.bounds(&I), totals.bounds(&K));
    let has_counts = linearizable || k.is_some_and(|k| k.upper != Some(1));
    summary.i = i.filter(|i| linearizable || i.upper != Some(0));
    if has_counts || fewer_scores {
        (summary.delta_ns, summary.delta_range_ns) = Bounds::exact_or_range(totals.bounds(&DELTA));
        (summary.gamma_ns, summary.gamma_range_ns) = Bounds::exact_or_range(totals.bounds(&GAMMA));
        summary.delta_is_infinite = summary.keys.iter().any(|key| key.delta_is_infinite);
    }
    if has_counts {
        // A key that lacks these scores may be worse than any other.
        let bounded = summary.keys.iter().all(|key| key.k.is_some() || !key.anomalies.is_empty());
        // A lost write is one inversion at least, and how many there were is a measure of its own.
        let loss = u64::from(summary.lost_writes > Some(0));
        let limited = |bounds: Bounds| Bounds { upper: bounds.upper.filter(|_| bounded), ..bounds };
        summary.i_sum = totals.bounds(&I_SUM).map(|i_sum| limited(i_sum).at_least(loss));
        summary.k = k.map(|k| limited(k).at_least(1 + loss));
        summary.stale_reads = Some(totals.exact(&STALE_READS).unwrap_or(0));
    }
    summary.notes.extend(fewer_scores.then(|| FEWER_SCORES.into()));

    let keys = summary.key_totals();
    for (keys, advice) in [
        (keys.undecided - keys.out_of_memory, "the time budget ran out: try a longer --budget"),
        (keys.out_of_memory, "the search reached its 256 MB a key: a longer --budget will not help"),
    ] {
        if keys > 0 {
            summary.notes.push(format!("No verdict on {}, as {advice}. {WHAT_HELPS}", counted(keys, "key")));
        }
    }
}

/// A wrong refusal is one inversion at least. It does not tell which value it saw, so nothing says how stale
/// that was.
fn count_refusal_as_violation(summary: &mut KeySummary) {
    (summary.linearizable, summary.verdict_only) = (Some(false), true);
    summary.i = summary.i.map(|i| Bounds { lower: 1, upper: i.upper.map(|_| 1) });
    [summary.i_sum, summary.k] = [None; 2];
    [summary.delta_ns, summary.gamma_ns, summary.stale_reads] = [None; 3];
}

fn copy_scores(key: &Key, scores: &Scores, summary: &mut KeySummary) {
    let bounds =
        |bounds: disorder_verifier::Bounds| Bounds { lower: bounds.lower, upper: Some(bounds.upper) };
    summary.i = Some(bounds(scores.i));
    summary.i_sum = Some(bounds(scores.i_sum));
    summary.k = Some(bounds(scores.k));
    summary.delta_ns = Some(scores.delta);
    summary.gamma_ns = Some(scores.gamma);
    summary.stale_reads = Some(scores.stale_reads);
    if key.part.orders {
        let value = |&write: &usize| scalar(key.register.operation(write).value());
        summary.order = Some(scores.order.iter().map(value).collect());
    }
}

fn copy_severity(key: &Key, severity: &Severity, summary: &mut KeySummary) {
    let bounds = |bounds: OpenBounds| Bounds { lower: bounds.lower, upper: bounds.upper };
    summary.i = Some(bounds(severity.i));
    (summary.gamma_ns, summary.gamma_range_ns) = Bounds::exact_or_range(Some(bounds(severity.gamma)));
    let at_least_gamma = Bounds { lower: severity.gamma.lower, upper: None };
    (summary.delta_ns, summary.delta_range_ns) =
        Bounds::exact_or_range(Some(severity.delta.map_or(at_least_gamma, bounds)));
    summary.delta_is_infinite = severity.delta.is_none();
    if let Some(order) = severity.order.as_ref().filter(|_| key.part.orders) {
        let operations = order.iter().map(|&index| key.register.operation(index));
        let writes = operations.filter(|operation| operation.kind() != OperationKind::Read);
        summary.order = Some(writes.map(|write| scalar(write.value())).collect());
    }
}

fn derive_scores_from_verdict(key: &Key, summary: &mut KeySummary) {
    summary.verdict_only = !key.is_plain;
    match summary.linearizable {
        // Every measure is perfect on a linearizable key, whatever its values.
        Some(true) => {
            [summary.i, summary.i_sum, summary.k] = [0, 0, 1].map(|score| Some(Bounds::exactly(score)));
            [summary.delta_ns, summary.gamma_ns, summary.stale_reads] = [Some(0); 3];
        }
        Some(false) => key.assessment.severity().into_iter().for_each(|it| copy_severity(key, it, summary)),
        None => summary.i = Some(Bounds { lower: 0, upper: None }),
    }
}
