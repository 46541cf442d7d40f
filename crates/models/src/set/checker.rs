//! Judges a history of sets.

use disorder_core::measures::{DELTA, GAMMA, I, STALE_READS, Totals};
use disorder_core::summary::{Bounds, Clock};
use disorder_core::units::counted;
use disorder_core::violation::Violation;
use disorder_core::{Assessment, Checker, KeyFindings, KeySummary, Part, Shared, Summary};
use hdrhistogram::Histogram;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::judged::Judged;
use super::measures::{
    IMPOSSIBLE_ELEMENTS, STABLE_LATENCY, STABLE_LATENCY_P50, STABLE_LATENCY_P99, STALE_ELEMENTS,
};
use super::{examples, guarantees, staleness};
use crate::FOR_REGISTERS;
use crate::guarantees::Breaches;

const SIGNIFICANT_DIGITS: u8 = 3;
/// A lag of this share of the longest life of a key may have been cut short by the end of its own.
const NEAR_KEY_LIFE: f64 = 0.7;
const IMPLIED: &str = "The history marks no final reads, so each process's last read was taken as one. An element that \
                       was only late would look lost.";
const CUT_SHORT: &str = "Some reads were about as far behind as their set was old, so the store may have been further \
                         behind. To see more, raise `load.retire_keys_after_operations`.";

#[derive(Clone)]
pub(super) struct SetChecker {
    breaches: Breaches,
    stable_latencies: Histogram<u64>,
    longest_latency: u64,
    stalest: u64,
    stale_elements: u64,
    impossible_elements: u64,
    reads_with_duplicates: u64,
    has_implied_ending: bool,
}

impl Default for SetChecker {
    fn default() -> Self {
        Self {
            breaches: Breaches::default(),
            stable_latencies: Histogram::new(SIGNIFICANT_DIGITS)
                .expect("a histogram can have so many digits"),
            longest_latency: 0,
            stalest: 0,
            stale_elements: 0,
            impossible_elements: 0,
            reads_with_duplicates: 0,
            has_implied_ending: false,
        }
    }
}

struct Sets<'a> {
    keys: Vec<Judged<'a>>,
    load_start: u64,
}

impl Checker for SetChecker {
    fn check(&mut self, part: &Part, shared: Shared) {
        // A run that was cut short has no final reads, and its last ones are no substitute.
        let run = part.history.run();
        let marks_final_reads = run.is_some() || part.keys.iter().any(|key| key.final_reads().len() > 0);
        let keys = part.keys.par_iter().map(|&key| Judged::new(key, part, marks_final_reads)).collect();
        let sets = Sets { keys, load_start: run.and_then(|run| run.load_start).unwrap_or(0) };
        shared(&sets);

        let measure =
            |key: &Judged| (guarantees::find(&key.contents), Vec::from_iter(key.stable_latencies()));
        for (breaches, latencies) in sets.keys.par_iter().map(measure).collect::<Vec<_>>() {
            breaches
                .into_iter()
                .for_each(|(guarantee, reads, detail)| self.breaches.add(guarantee, reads, detail));
            self.stale_elements += latencies.iter().filter(|(time, _)| *time > 0).count() as u64;
            for (time, _) in latencies.into_iter().filter(|(_, is_lost)| !is_lost) {
                // It grows to hold any time that a history can, so this cannot fail.
                let _ = self.stable_latencies.record(time);
                self.longest_latency = self.longest_latency.max(time);
            }
        }
        self.breaches.add_sessions(part);
        for key in &sets.keys {
            self.stalest = self.stalest.max(key.stalest().map_or(0, |miss| miss.time));
            let impossible: FxHashSet<_> = key.all_reads().flat_map(|read| &read.impossible).collect();
            self.impossible_elements += impossible.len() as u64;
            self.reads_with_duplicates += key.all_reads().filter(|read| read.has_duplicates).count() as u64;
            self.has_implied_ending |= !marks_final_reads && key.ending.is_some();
        }
    }

    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary) {
        // The scores of the other keys would make the history look better than it is.
        let has_order = summary.keys.iter().all(|key| !key.no_legal_order);
        let has_times = summary.keys.iter().all(|key| key.anomalies.is_empty());
        summary.i = totals.bounds(&I).filter(|_| has_order);
        (summary.delta_ns, summary.delta_range_ns) =
            Bounds::exact_or_range(totals.bounds(&DELTA).filter(|_| has_times));
        summary.delta_is_infinite = summary.keys.iter().any(|key| key.delta_is_infinite);
        summary.gamma_ns = totals.exact(&GAMMA).filter(|_| has_order && has_times);
        summary.stale_reads = Some(totals.exact(&STALE_READS).unwrap_or(0));
        self.breaches.report(summary);

        summary.figures.set(STALE_ELEMENTS, self.stale_elements);
        summary.figures.set(IMPOSSIBLE_ELEMENTS, self.impossible_elements);
        if summary.clock == Clock::Nanoseconds && !self.stable_latencies.is_empty() {
            summary.figures.set(STABLE_LATENCY.field, self.longest_latency);
            for (field, share) in [(STABLE_LATENCY_P50, 0.5), (STABLE_LATENCY_P99, 0.99)] {
                summary
                    .figures
                    .set(field, self.stable_latencies.value_at_quantile(share).min(self.longest_latency));
            }
        }
        let is_cut_short =
            summary.key_life_ns.is_some_and(|life| self.stalest as f64 > NEAR_KEY_LIFE * life as f64);
        let duplicates = counted(self.reads_with_duplicates, "read");
        let notes = [
            (is_cut_short && summary.short_lived_keys && last.history.run().is_some(), CUT_SHORT),
            (self.has_implied_ending, IMPLIED),
            (
                self.reads_with_duplicates > 0,
                &format!("{duplicates} listed an element twice, which counts as once."),
            ),
            (last.joint || last.orders, FOR_REGISTERS),
        ];
        summary
            .notes
            .extend(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()));
    }
}

impl Assessment for Sets<'_> {
    fn key(&self, key: usize, summary: &mut KeySummary) -> KeyFindings<'_> {
        self.keys[key].findings(summary, self.load_start)
    }

    fn violation(&self, key: usize, _: &KeySummary) -> Option<Violation> {
        self.keys[key].violation()
    }

    fn loss(&self, key: usize, summary: &KeySummary, lost: Option<usize>) -> Option<Violation> {
        let lost = lost?;
        let Judged { contents, ending, .. } = &self.keys[key];
        let fullest = ending.as_ref()?.answers.iter().max_by_key(|read| read.elements.len())?;
        Some(examples::loss(contents, fullest, contents.key.operation(lost), summary.lost_writes?))
    }

    fn inversions(&self, key: usize) -> Option<Vec<u64>> {
        self.keys[key].order.as_ref().ok().map(|order| order.inversions.clone())
    }

    fn stalest(&self) -> Option<(u64, u64)> {
        let stalest = self.keys.iter().filter_map(Judged::stalest).map(|miss| miss.time).max()?;
        Some((stalest, self.keys.iter().map(|key| key.contents.reads.len() as u64).sum()))
    }

    fn visibility(&self, key: usize, ends: &[u64], sampled: &dyn Fn(usize) -> bool) -> Vec<(u64, u64)> {
        staleness::visibility(&self.keys[key].contents, ends, sampled)
    }
}
