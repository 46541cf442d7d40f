//! Whether each key is linearizable, and how far from it: i, I_sum, k, Δ, Γ and stale reads.

use disorder_history::OperationKind;
use disorder_verifier::{Assessment, OpenBounds, Scores, Severity};

use super::{Check, Report};
use crate::{
    Bounds, Clock, KeySummary, Summary,
    convert::scalar,
    key::Key,
    measures::{DELTA, GAMMA, I, I_SUM, K, STALE_READS},
};

const NO_CLOCK: &str =
    "The history has no usable times, so it is scored by the order of its events, without Δ and Γ.";
const FEWER_SCORES: &str = "A key with repeated values or compare-and-set has no I_sum, k or stale reads. Where values \
                            repeat, a read may be explained by another write than the one it saw, so i, Δ and Γ \
                            can only understate.";

/// Each field says whether there is such a key.
#[derive(Clone, Default)]
pub(super) struct Disorder {
    not_linearizable: bool,
    undecided: bool,
    /// Only wrong refusals are known against it, so it has i and no other score.
    only_refusals: bool,
    /// It has i, Δ and Γ, and no other score.
    fewer_scores: bool,
}

impl Check for Disorder {
    const IN_INTERIM_SUMMARY: bool = true;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        summary.linearizable = key.assessment.linearizable();
        match &key.assessment {
            Assessment::Scored(scores) => copy_scores(key, scores, summary),
            Assessment::VerdictOnly(_) => derive_scores_from_verdict(key, summary),
            Assessment::Anomalous(_) => summary.i = Some(Bounds { lower: key.least_i.max(1), upper: None }),
        }
        let only_refusals = summary.wrong_refusals > 0 && summary.linearizable != Some(false);
        if only_refusals {
            count_refusal_as_violation(summary);
        }
        summary.stale_read_share = summary.stale_reads.map(|stale| share(stale, summary.reads));
        if key.scope.clock == Clock::EventOrder {
            (summary.delta_ns, summary.gamma_ns) = (None, None);
            (summary.delta_range_ns, summary.gamma_range_ns, summary.delta_is_infinite) = (None, None, false);
        }
        self.merge(Self {
            not_linearizable: summary.linearizable == Some(false),
            undecided: summary.linearizable.is_none(),
            only_refusals,
            fewer_scores: key.assessment.severity().is_some(),
        });
    }

    fn merge(&mut self, other: Self) {
        self.not_linearizable |= other.not_linearizable;
        self.undecided |= other.undecided;
        self.only_refusals |= other.only_refusals;
        self.fewer_scores |= other.fewer_scores;
    }

    fn report(self, Report { summary, totals, .. }: &mut Report) {
        summary.linearizable =
            if self.not_linearizable { Some(false) } else { (!self.undecided).then_some(true) };

        // When only keys without a score are at fault, the others' perfect scores would mislead.
        let linearizable = summary.linearizable == Some(true);
        let (i, k) = (totals.bounds(&I), totals.bounds(&K));
        summary.i = i.filter(|i| linearizable || i.upper != Some(0));
        if linearizable || self.fewer_scores || k.is_some_and(|k| k.upper != Some(1)) {
            (summary.delta_ns, summary.delta_range_ns) = exact_or_range(totals.bounds(&DELTA));
            (summary.gamma_ns, summary.gamma_range_ns) = exact_or_range(totals.bounds(&GAMMA));
            summary.delta_is_infinite = summary.keys.iter().any(|key| key.delta_is_infinite);
        }
        if linearizable || k.is_some_and(|k| k.upper != Some(1)) {
            // A key that lacks these scores may be worse than any other.
            let bounded = !self.fewer_scores && !self.undecided && !self.only_refusals;
            let limited = |bounds: Bounds| Bounds { upper: bounds.upper.filter(|_| bounded), ..bounds };
            summary.i_sum = totals.bounds(&I_SUM).map(limited);
            summary.k = k.map(limited);
            let stale = totals.exact(&STALE_READS).unwrap_or(0);
            summary.stale_reads = Some(stale);
            summary.stale_read_share = Some(share(stale, summary.reads));
        }

        if summary.lost_writes > Some(0) {
            count_loss_as_violation(summary);
        }
        if summary.clock == Clock::EventOrder {
            summary.notes.push(NO_CLOCK.into());
        }
        if self.fewer_scores {
            summary.notes.push(FEWER_SCORES.into());
        }
    }
}

/// A final read that misses an acknowledged write is one inversion at least. How many writes were lost is
/// a measure of its own, so the scores rise no further.
fn count_loss_as_violation(summary: &mut Summary) {
    summary.linearizable = Some(false);
    for (score, least) in [(&mut summary.i, 1), (&mut summary.i_sum, 1), (&mut summary.k, 2)] {
        if let Some(bounds) = score {
            *bounds =
                Bounds { lower: bounds.lower.max(least), upper: bounds.upper.map(|upper| upper.max(least)) };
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
    if key.scope.options.orders {
        let value = |&write: &usize| scalar(key.register.operation(write).value());
        summary.order = Some(scores.order.iter().map(value).collect());
    }
}

fn copy_severity(key: &Key, severity: &Severity, summary: &mut KeySummary) {
    let bounds = |bounds: OpenBounds| Bounds { lower: bounds.lower, upper: bounds.upper };
    summary.i = Some(bounds(severity.i));
    (summary.gamma_ns, summary.gamma_range_ns) = exact_or_range(Some(bounds(severity.gamma)));
    let at_least_gamma = Bounds { lower: severity.gamma.lower, upper: None };
    (summary.delta_ns, summary.delta_range_ns) =
        exact_or_range(Some(severity.delta.map_or(at_least_gamma, bounds)));
    summary.delta_is_infinite = severity.delta.is_none();
    if let Some(order) = severity.order.as_ref().filter(|_| key.scope.options.orders) {
        let operations = order.iter().map(|&index| key.register.operation(index));
        let writes = operations.filter(|operation| operation.kind() != OperationKind::Read);
        summary.order = Some(writes.map(|write| scalar(write.value())).collect());
    }
}

fn exact_or_range(bounds: Option<Bounds>) -> (Option<u64>, Option<Bounds>) {
    let exact = bounds.and_then(Bounds::exact);
    (exact, bounds.filter(|_| exact.is_none()))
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

fn share(stale: u64, reads: u64) -> f64 {
    stale as f64 / reads.max(1) as f64
}
