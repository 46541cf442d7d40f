//! Acknowledged writes that the final reads show to be gone.

use disorder_history::Outcome;

use super::{Check, Keys, Report};
use crate::{KeySummary, key::Key, measures::LOST_WRITES, units::counted, words::plain};

#[derive(Clone, Default)]
pub(super) struct LostWrites {
    final_reads: u64,
    unanswered_reads: u64,
    unchecked_keys: u64,
    possibly_lost: u64,
}

impl Check for LostWrites {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        self.final_reads += key.register.final_reads().len() as u64;
        // A read that succeeded when it was tried again is no gap.
        if key.final_reads.as_ref().is_none_or(|reads| reads.partial) {
            self.unanswered_reads +=
                key.register.final_reads().filter(|read| read.outcome() != Outcome::Ok).count() as u64;
        }
        if let Some(reads) = &key.final_reads {
            summary.copies = Some(reads.answers.len() as u64);
            summary.partly_checked = reads.partial;
            if reads.values.newest().is_some() {
                let missing =
                    key.register.operations().filter(|&operation| reads.is_lost(operation)).count() as u64;
                let lost = if key.can_prove_loss() { missing } else { 0 };
                summary.lost_writes = Some(lost);
                summary.possibly_lost_writes = match !key.scope.settled && reads.diverged() {
                    true => missing.max(reads.missing_somewhere(key.register) as u64),
                    false => missing - lost,
                };
            }
        }
        self.possibly_lost += summary.possibly_lost_writes;
        // Had it lived on, later writes would have covered its last ones just the same.
        let is_excused = key.register.is_retired() && key.register.final_reads().len() == 0;
        self.unchecked_keys += u64::from(summary.lost_writes.is_none() && !is_excused);
    }

    fn merge(&mut self, other: Self) {
        self.final_reads += other.final_reads;
        self.unanswered_reads += other.unanswered_reads;
        self.unchecked_keys += other.unchecked_keys;
        self.possibly_lost += other.possibly_lost;
    }

    fn report(self, Report { summary, totals, .. }: &mut Report) {
        summary.lost_writes = totals.exact(&LOST_WRITES);
        summary.possibly_lost_writes = summary.lost_writes.map(|_| self.possibly_lost);
        summary.unchecked_keys = (self.final_reads > 0).then_some(self.unchecked_keys);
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
