//! Judges a history of counters.

use std::time::Instant;

use disorder_core::measures::{GAMMA, I, STALE_READS, Totals};
use disorder_core::violation::Violation;
use disorder_core::{Assessment, Checker, KeyFindings, KeySummary, Part, Shared, Summary};
use rayon::prelude::*;

use super::examples;
use super::judged::{Evidence, Judged};
use super::ledger::entries;
use super::measures::{APPLIED_TWICE, BEHIND};
use crate::FOR_REGISTERS;

const NO_TOTALS: &str = "Adds that return no total do not tell their order, so i has only a lower bound. `max_behind` \
                         limits how far behind a read may be.";
const HIDDEN_LOSSES: &str =
    "An add of unknown outcome that was applied stands in for a lost one, so more may be lost.";
const AMOUNTS: &str = "What was lost or applied twice is counted in units, so an add of 5 counts as 5.";

#[derive(Clone, Default)]
pub(super) struct CounterChecker {
    behind: u64,
    applied_twice: u64,
    has_unknown_adds: bool,
    has_other_amounts: bool,
}

struct Counters<'a>(Vec<Judged<'a>>);

impl Checker for CounterChecker {
    fn check(&mut self, part: &Part, shared: Shared) {
        let deadline = Instant::now() + part.budget;
        let counters = Counters(part.keys.par_iter().map(|&key| Judged::new(key, part, deadline)).collect());
        shared(&counters);
        for counter in &counters.0 {
            self.behind = counter.stale_reads.iter().map(|(_, lag)| lag.amount).fold(self.behind, u64::max);
            self.applied_twice = self.applied_twice.saturating_add(counter.applied_twice());
            for (_, entry) in entries(counter.key) {
                self.has_unknown_adds |= entry.finish.is_none();
                self.has_other_amounts |= entry.amount.abs() > 1;
            }
        }
    }

    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary) {
        summary.i = totals.bounds(&I);
        summary.gamma_ns = totals.exact(&GAMMA).filter(|_| summary.i.is_some_and(|i| i.upper.is_some()));
        summary.stale_reads = Some(totals.exact(&STALE_READS).unwrap_or(0));

        summary.figures.set(BEHIND.field, self.behind);
        summary.figures.set(APPLIED_TWICE, self.applied_twice);
        let notes = [
            (self.has_other_amounts && (summary.lost_writes > Some(0) || self.applied_twice > 0), AMOUNTS),
            (self.has_unknown_adds && summary.lost_writes > Some(0), HIDDEN_LOSSES),
            (summary.keys.iter().any(|key| key.has_no_order), NO_TOTALS),
            (last.joint || last.orders, FOR_REGISTERS),
        ];
        summary
            .notes
            .extend(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()));
    }
}

impl Assessment for Counters<'_> {
    fn key(&self, key: usize, summary: &mut KeySummary) -> KeyFindings<'_> {
        self.0[key].findings(summary)
    }

    fn violation(&self, key: usize, _: &KeySummary) -> Option<Violation> {
        self.0[key].violation()
    }

    fn loss(&self, key: usize, summary: &KeySummary, lost: Option<usize>) -> Option<Violation> {
        let Judged { key, ending, .. } = &self.0[key];
        Some(examples::loss(*key, ending.as_ref()?.best().read, lost, summary.lost_writes?))
    }

    fn inversions(&self, key: usize) -> Option<Vec<u64>> {
        if let Evidence::Ordered(order) = &self.0[key].evidence {
            Some(order.inversions.clone())
        } else {
            None
        }
    }

    fn stalest(&self) -> Option<(u64, u64)> {
        let stalest =
            self.0.iter().flat_map(|counter| &counter.stale_reads).map(|(_, lag)| lag.time).max()?;
        let reads = self.0.iter().flat_map(|counter| entries(counter.key)).filter(|(_, it)| it.amount == 0);
        Some((stalest, reads.count() as u64))
    }
}
