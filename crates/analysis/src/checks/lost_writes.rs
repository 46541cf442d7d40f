//! Acknowledged writes that the final reads show to be gone.

use disorder_history::Outcome;

use super::{Check, Report};
use crate::{KeySummary, key::Key, measures::LOST_WRITES, units::counted};

#[derive(Default)]
pub(super) struct LostWrites {
    final_reads: u64,
    unanswered_reads: u64,
    unchecked_keys: u64,
}

impl Check for LostWrites {
    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        for read in key.register.final_reads() {
            self.final_reads += 1;
            self.unanswered_reads += u64::from(read.outcome() != Outcome::Ok);
        }
        if let Some(reads) = &key.final_reads {
            summary.copies = Some(reads.answers.len() as u64);
            summary.partly_checked = reads.partial;
            if reads.values.newest().is_some() {
                let lost = key.register.operations().filter(|&operation| reads.is_lost(operation));
                summary.lost_writes = Some(lost.count() as u64);
            }
        }
        self.unchecked_keys += u64::from(summary.lost_writes.is_none());
    }

    fn merge(&mut self, other: Self) {
        self.final_reads += other.final_reads;
        self.unanswered_reads += other.unanswered_reads;
        self.unchecked_keys += other.unchecked_keys;
    }

    fn report(self, Report { summary, totals, .. }: &mut Report) {
        summary.lost_writes = totals.exact(&LOST_WRITES);
        summary.unchecked_keys = (self.final_reads > 0).then_some(self.unchecked_keys);
        if self.unanswered_reads > 0 {
            let reads = counted(self.unanswered_reads, "final read");
            summary
                .notes
                .push(format!("{reads} did not succeed; lost writes are judged by the nodes that answered."));
        }
    }
}
