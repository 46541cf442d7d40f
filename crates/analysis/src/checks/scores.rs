//! The model's scores of the whole history, and the rules that hold for every model's.

use super::{Check, Report};
use crate::{Clock, KeySummary, key::Key};

const NO_CLOCK: &str =
    "The history has no usable times, so it is scored by the order of its events, without Δ and Γ.";

#[derive(Clone, Default)]
pub(super) struct Scores;

impl Check for Scores {
    const IN_INTERIM_SUMMARY: bool = true;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        summary.stale_read_share = summary.stale_reads.map(|stale| share(stale, summary.reads));
        if key.scope.clock == Clock::EventOrder {
            (summary.delta_ns, summary.gamma_ns) = (None, None);
            (summary.delta_range_ns, summary.gamma_range_ns, summary.delta_is_infinite) = (None, None, false);
        }
    }

    fn report(self, Report { summary, totals, checker, last, .. }: &mut Report) {
        let keys = summary.key_totals();
        summary.linearizable =
            if keys.not_linearizable > 0 { Some(false) } else { (keys.undecided == 0).then_some(true) };
        if summary.clock == Clock::EventOrder {
            summary.notes.push(NO_CLOCK.into());
        }
        checker.report(last, totals, summary);
        summary.stale_read_share = summary.stale_reads.map(|stale| share(stale, summary.reads));
        // A final read that misses an acknowledged write is one inversion at least. How many writes were lost is a
        // measure of its own, so i rises no further.
        if summary.lost_writes > Some(0) {
            (summary.linearizable, summary.i) = (Some(false), summary.i.map(|i| i.at_least(1)));
        }
    }
}

fn share(stale: u64, reads: u64) -> f64 {
    stale as f64 / reads.max(1) as f64
}
