//! What the final reads show: acknowledged writes that are gone, and keys on which the nodes disagree.

use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{
    KeySummary,
    key::Key,
    measures::{DIVERGED_KEYS, LOST_WRITES},
    units::counted,
    words::plain,
};

#[derive(Clone, Default)]
pub(super) struct LostWrites {
    has_final_reads: bool,
    unanswered_reads: u64,
    unchecked_keys: u64,
    possibly_lost: u64,
}

impl Check for LostWrites {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let state = key.findings.final_state.as_ref();
        self.has_final_reads |= state.is_some() || key.history.final_reads().len() > 0;
        // A read that succeeded when it was tried again is no gap.
        if state.is_none_or(|state| state.partial) {
            self.unanswered_reads +=
                key.history.final_reads().filter(|read| read.outcome() != Outcome::Ok).count() as u64;
        }
        if let Some(state) = state {
            summary.copies = Some(state.answers.len() as u64);
            summary.partly_checked = state.partial;
            if let Some(missing) = &state.missing {
                let missing = missing.len() as u64 + state.unplaced;
                let lost = if state.can_prove_loss(key.scope.settled) { missing } else { 0 };
                summary.lost_writes = Some(lost);
                summary.possibly_lost_writes =
                    if key.scope.settled { missing - lost } else { missing.max(state.missing_somewhere) };
            }
        }
        self.possibly_lost += summary.possibly_lost_writes;
        // Had it lived on, later writes would have covered its last ones just the same.
        let is_excused = key.history.is_retired() && key.history.final_reads().len() == 0;
        self.unchecked_keys += u64::from(summary.lost_writes.is_none() && !is_excused);
    }

    fn merge(&mut self, other: Self) {
        self.has_final_reads |= other.has_final_reads;
        self.unanswered_reads += other.unanswered_reads;
        self.unchecked_keys += other.unchecked_keys;
        self.possibly_lost += other.possibly_lost;
    }

    fn report(self, Report { summary, totals, .. }: &mut Report) {
        summary.lost_writes = totals.exact(&LOST_WRITES);
        summary.possibly_lost_writes = summary.lost_writes.map(|_| self.possibly_lost);
        summary.unchecked_keys = self.has_final_reads.then_some(self.unchecked_keys);
        summary.diverged_keys = totals.exact(&DIVERGED_KEYS);
        if let Some(reason) = &summary.unsettled {
            summary.notes.push(format!(
                "The nodes had not settled for the final reads ({}), so missing writes may still arrive and keys \
                 that differ may converge; raise `load.settle` to wait longer.",
                plain(reason)
            ));
        }
        if self.unanswered_reads > 0 {
            let reads = counted(self.unanswered_reads, "final read");
            summary.notes.push(format!(
                "{reads} did not succeed; a node that did not answer may hold what the others lack."
            ));
        }
    }
}
