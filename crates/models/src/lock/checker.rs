//! Judges a history of locks.

use disorder_core::measures::{I, Totals};
use disorder_core::summary::Clock;
use disorder_core::violation::Violation;
use disorder_core::{Assessment, Checker, KeyFindings, KeySummary, Part, Shared, Summary};
use rayon::prelude::*;

use super::judged::Judged;
use super::measures::{EXPIRED, FENCED, GRANTS, OVERLAP, UNFENCED};
use crate::FOR_REGISTERS;

#[derive(Clone, Default)]
pub(super) struct LockChecker {
    grants: u64,
    expired: u64,
    is_contended: bool,
    fenced: u64,
    unfenced: u64,
    /// The length of the longest overlap, and its example.
    longest: Option<(u64, Violation)>,
}

struct Locks<'a>(Vec<Judged<'a>>);

impl Checker for LockChecker {
    fn check(&mut self, part: &Part, shared: Shared) {
        let ends =
            part.keys.iter().flat_map(|key| key.operations()).map(|it| it.finish().unwrap_or(it.start()));
        let ends = ends.max().unwrap_or(0);
        let locks = Locks(part.keys.par_iter().map(|&key| Judged::new(key, ends)).collect());
        shared(&locks);
        for lock in &locks.0 {
            (self.grants, self.expired) = (self.grants + lock.grants, self.expired + lock.expired);
            self.is_contended |= lock.is_contended;
            for is_fenced in lock.overlaps.iter().filter_map(|overlap| overlap.is_fenced) {
                *(if is_fenced { &mut self.fenced } else { &mut self.unfenced }) += 1;
            }
            let length = lock.overlaps.iter().map(|overlap| overlap.length).max();
            if length > self.longest.as_ref().map(|&(longest, _)| longest) {
                self.longest = length.zip(lock.violation());
            }
        }
    }

    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary) {
        summary.i = totals.bounds(&I);
        summary.trivial = match (self.grants, self.is_contended) {
            (0, _) => Some("no lock was granted".to_owned()),
            (_, false) => Some("no client asked for a lock that another certainly held".to_owned()),
            _ => None,
        };
        if summary.clock == Clock::Nanoseconds {
            summary.figures.set(OVERLAP.field, self.longest.as_ref().map_or(0, |&(length, _)| length));
        }
        let counts = [
            (GRANTS, self.grants),
            (EXPIRED, self.expired),
            (FENCED, self.fenced),
            (UNFENCED, self.unfenced),
        ];
        counts.into_iter().for_each(|(field, count)| summary.figures.set(field, count));
        summary.notes.extend((last.joint || last.orders).then(|| FOR_REGISTERS.to_owned()));
    }

    fn worst(&self) -> Option<Violation> {
        self.longest.as_ref().map(|(_, example)| example.clone())
    }
}

impl Assessment for Locks<'_> {
    fn key(&self, key: usize, summary: &mut KeySummary) -> KeyFindings<'_> {
        self.0[key].findings(summary)
    }

    fn violation(&self, key: usize, _: &KeySummary) -> Option<Violation> {
        self.0[key].violation()
    }
}
