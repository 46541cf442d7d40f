//! What the models with reads and writes have in common in counting the reads that break a guarantee.

mod sessions;

use std::collections::BTreeMap;

use disorder_core::measures::{DELTA, READ_AFTER_WRITE};
use disorder_core::summary::{Example, GuaranteeDetail};
use disorder_core::{Part, Summary};
use disorder_verifier::Guarantee;

use self::sessions::Sessions;

/// What some keys show of each guarantee.
#[derive(Clone, Default)]
pub(crate) struct Breaches {
    each: BTreeMap<&'static str, (Guarantee, u64, GuaranteeDetail)>,
    /// `None` if no guarantee is required or in doubt, so that it does not matter how the clients behaved.
    sessions: Option<Sessions>,
}

impl Breaches {
    /// Counts so many more `reads`, and keeps the example of the stalest.
    pub(crate) fn add(&mut self, guarantee: Guarantee, reads: u64, more: GuaranteeDetail) {
        let (_, total, detail) =
            self.each.entry(guarantee.name()).or_insert((guarantee, 0, Default::default()));
        *total += reads;
        detail.incomplete = detail.incomplete.take().or(more.incomplete);
        if more.example.as_ref().map(length) > detail.example.as_ref().map(length) {
            detail.example = more.example;
        }
    }

    /// Notes whether the part's clients did what it takes to break a guarantee.
    pub(crate) fn add_sessions(&mut self, part: &Part) {
        self.sessions.get_or_insert_default().merge(Sessions::of(part.keys));
    }

    /// After Δ and the lost writes have been reported.
    pub(crate) fn report(&self, summary: &mut Summary) {
        let lag = DELTA.reported(summary).filter(|delta| delta.lower > 0.0).map(|delta| delta.upper as u64);
        for (&name, (guarantee, reads, detail)) in &self.each {
            let untested = self.sessions.filter(|_| *reads == 0).and_then(|it| it.untested(*guarantee, lag));
            let detail = GuaranteeDetail { untested, ..detail.clone() };
            let mut count = (*reads > 0 || detail.incomplete.is_none()).then_some(*reads);
            if name == READ_AFTER_WRITE.field && summary.lost_writes > Some(0) {
                // The final read missed it.
                count = count.max(Some(1));
            }
            summary.guarantees.insert(name.to_owned(), count);
            if detail != GuaranteeDetail::default() {
                summary.guarantee_details.insert(name.to_owned(), detail);
            }
        }
    }
}

/// From the start of the first operation to that of the last, which is greater for a staler read.
fn length(example: &Example) -> u64 {
    let starts = || example.operations.iter().map(|operation| operation.start);
    starts().max().unwrap_or(0) - starts().min().unwrap_or(0)
}
