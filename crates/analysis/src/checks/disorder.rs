//! Whether each key is linearizable, and how far from it: i, I_sum, k, Δ, Γ and stale reads.

use disorder_verifier::{Assessment, Scores};

use super::{Check, Report};
use crate::{
    Bounds, Clock, KeySummary, Summary,
    convert::scalar,
    key::Key,
    measures::{DELTA, GAMMA, I, I_SUM, K, STALE_READS},
};

const NO_CLOCK: &str =
    "The history has no usable times, so it is scored by the order of its events, without Δ and Γ.";
const VERDICT_ONLY: &str =
    "A key with repeated values or compare-and-set gets a verdict only: a severity needs unique values.";

/// Each field says whether there is such a key.
#[derive(Default)]
pub(super) struct Disorder {
    not_linearizable: bool,
    undecided: bool,
    verdict_only: bool,
}

impl Check for Disorder {
    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        summary.linearizable = key.assessment.linearizable();
        match &key.assessment {
            Assessment::Scored(scores) => copy_scores(key, scores, summary),
            Assessment::VerdictOnly(_) => derive_scores_from_verdict(summary),
            Assessment::Anomalous(_) => {}
        }
        summary.stale_read_share = summary.stale_reads.map(|stale| share(stale, summary.reads));
        if key.scope.clock == Clock::EventOrder {
            (summary.delta_ns, summary.gamma_ns) = (None, None);
        }
        self.merge(Self {
            not_linearizable: summary.linearizable == Some(false),
            undecided: summary.linearizable.is_none(),
            verdict_only: summary.verdict_only,
        });
    }

    fn merge(&mut self, other: Self) {
        self.not_linearizable |= other.not_linearizable;
        self.undecided |= other.undecided;
        self.verdict_only |= other.verdict_only;
    }

    fn report(self, Report { summary, totals, .. }: &mut Report) {
        summary.linearizable =
            if self.not_linearizable { Some(false) } else { (!self.undecided).then_some(true) };

        // When only keys without a score are at fault, the others' perfect scores would mislead.
        let linearizable = summary.linearizable == Some(true);
        let (i, k) = (totals.bounds(&I), totals.bounds(&K));
        summary.i = i.filter(|i| linearizable || i.upper != Some(0));
        if linearizable || k.is_some_and(|k| k.upper != Some(1)) {
            // A key that has a verdict but no severity may be worse than any other.
            let bounded = i.is_none_or(|i| i.upper.is_some());
            let limited = |bounds: Bounds| Bounds { upper: bounds.upper.filter(|_| bounded), ..bounds };
            summary.i_sum = totals.bounds(&I_SUM).map(limited);
            summary.k = k.map(limited);
            summary.delta_ns = totals.exact(&DELTA);
            summary.gamma_ns = totals.exact(&GAMMA);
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
        if self.verdict_only {
            summary.notes.push(VERDICT_ONLY.into());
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

fn derive_scores_from_verdict(summary: &mut KeySummary) {
    summary.verdict_only = true;
    match summary.linearizable {
        // Every measure is perfect on a linearizable key, whatever its values.
        Some(true) => {
            [summary.i, summary.i_sum, summary.k] = [0, 0, 1].map(|score| Some(Bounds::exactly(score)));
            [summary.delta_ns, summary.gamma_ns, summary.stale_reads] = [Some(0); 3];
        }
        Some(false) => summary.i = Some(Bounds { lower: 1, upper: None }),
        None => summary.i = Some(Bounds { lower: 0, upper: None }),
    }
}

fn share(stale: u64, reads: u64) -> f64 {
    stale as f64 / reads.max(1) as f64
}
