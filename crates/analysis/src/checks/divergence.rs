//! Keys on which the nodes still disagree at the end.

use super::{Check, Keys, Report};
use crate::{FinalValue, KeySummary, convert::scalar, key::Key, measures::DIVERGED_KEYS};

#[derive(Clone, Default)]
pub(super) struct Divergence;

impl Check for Divergence {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let Some(reads) = key.final_reads.as_ref().filter(|reads| reads.diverged()) else { return };
        for read in &reads.answers {
            summary
                .diverged
                .push(FinalValue { node: read.node().map(str::to_owned), value: scalar(read.value()) });
        }
    }

    fn report(self, Report { summary, totals, .. }: &mut Report) {
        summary.diverged_keys = totals.exact(&DIVERGED_KEYS);
    }
}
