//! Judges a history of transactions.

use std::collections::BTreeMap;
use std::time::Instant;

use disorder_core::measures::{GAMMA, I, Measure, STALE_READS, Totals};
use disorder_core::summary::GuaranteeDetail;
use disorder_core::units::{count, counted};
use disorder_core::violation::Violation;
use disorder_core::words::listed;
use disorder_core::{Assessment, Checker, KeyFindings, KeySummary, Part, Shared, Summary};
use disorder_history::{BlindSpot, Hidden};
use rayon::prelude::*;

use super::anomaly::{Anomaly, Level};
use super::examples;
use super::judged::Judged;
use super::measures::{ON_CYCLES, READ_COMMITTED, SERIALIZABLE, SNAPSHOT_ISOLATION, STRICT_SERIALIZABLE};
use crate::FOR_REGISTERS;

/// A lag of this share of the longest life of a key may have been cut short by the end of its own.
const NEAR_KEY_LIFE: f64 = 0.7;
/// The headline names every kind of anomaly, and each level only so many.
const MOST_NAMED: usize = 2;
const CUT_SHORT: &str = "Some reads were about as far behind as their lists were old, so the store may have been further \
                         behind. To see more, raise `load.keys` or `load.retire_keys_after_operations`.";
const UNDECIDED: &str = "it depends on the order of appends that nobody read, and the search ended first; a longer \
                         --budget or a last read of every list may settle it";
const ONE_AT_A_TIME: &str =
    "no transaction ran beside one that appends to its lists; raise `load.rate`, or lower `load.keys`";

#[derive(Clone, Default)]
pub(super) struct ListChecker {
    counts: BTreeMap<Anomaly, u64>,
    /// The smallest of each kind, with the number of its transactions.
    examples: BTreeMap<Anomaly, (usize, Violation)>,
    on_cycles: u64,
    /// The transactions that break strict serializability on keys without an anomaly; and the key with most Γ.
    against_time: u64,
    widest: Option<(u64, Violation)>,
    stalest: u64,
    uncovered_lists: u64,
    is_undecided: bool,
    has_concurrency: bool,
}

struct Keys<'a> {
    keys: Vec<Judged<'a>>,
    load_start: u64,
}

impl Checker for ListChecker {
    fn check(&mut self, part: &Part, shared: Shared) {
        let deadline = Instant::now().checked_add(part.budget);
        let keys = part.keys.par_iter().map(|&key| Judged::new(key, part, deadline)).collect();
        let keys = Keys { keys, load_start: part.history.run().and_then(|run| run.load_start).unwrap_or(0) };
        shared(&keys);
        keys.keys.iter().for_each(|key| self.add(key));
    }

    fn report(&self, last: &Part, totals: &Totals, summary: &mut Summary) {
        // The scores of the other keys would make the history look better than it is.
        summary.i = totals.bounds(&I).filter(|_| self.counts.is_empty());
        summary.gamma_ns = totals.exact(&GAMMA).filter(|_| self.counts.is_empty());
        summary.stale_reads = Some(totals.exact(&STALE_READS).unwrap_or(0));
        summary.anomaly_kinds =
            self.counts.iter().map(|(anomaly, &count)| (anomaly.name().into(), count)).collect();
        summary.figures.set(ON_CYCLES.field, self.on_cycles);
        self.report_levels(last.history.run().is_some(), summary);

        if self.uncovered_lists > 0 {
            let reason =
                format!("no final read covers the last appends to {}", counted(self.uncovered_lists, "list"));
            summary.blind_spots.push(BlindSpot::new(Hidden::LostWrites, reason));
        }
        let is_cut_short =
            summary.key_life_ns.is_some_and(|life| self.stalest as f64 > NEAR_KEY_LIFE * life as f64);
        let notes = [
            (is_cut_short && summary.short_lived_keys && last.history.run().is_some(), CUT_SHORT),
            (last.joint || last.orders, FOR_REGISTERS),
        ];
        summary
            .notes
            .extend(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()));
    }

    fn examples(&self) -> Vec<(&'static str, Violation)> {
        self.examples.iter().map(|(anomaly, (_, example))| (anomaly.name(), example.clone())).collect()
    }
}

impl ListChecker {
    fn add(&mut self, key: &Judged) {
        key.findings().iter().for_each(|finding| *self.counts.entry(finding.anomaly).or_default() += 1);
        for (anomaly, (size, finding)) in key.smallest() {
            if self.examples.get(&anomaly).is_none_or(|(known, _)| size < *known) {
                self.examples.insert(anomaly, (size, examples::anomaly(&key.lists, finding)));
            }
        }
        if let Some(order) = &key.order {
            let against_time = order.scores.against_time + u64::from(key.vanished.is_some());
            self.against_time += against_time;
            if against_time > 0 && self.widest.as_ref().is_none_or(|(gamma, _)| order.scores.gamma > *gamma) {
                self.widest = key.violation().map(|violation| (order.scores.gamma, violation));
            }
        }
        self.on_cycles += key.on_cycles;
        self.stalest = key.stale_reads().iter().map(|&(_, time)| time).fold(self.stalest, u64::max);
        self.uncovered_lists += key.uncovered_lists();
        self.is_undecided |= key.is_undecided;
        self.has_concurrency = self.has_concurrency || key.has_concurrency();
    }

    fn report_levels(&self, is_of_run: bool, summary: &mut Summary) {
        let levels: [(&Measure, Level); 4] = [
            (&READ_COMMITTED, Level::ReadCommitted),
            (&SNAPSHOT_ISOLATION, Level::SnapshotIsolation),
            (&SERIALIZABLE, Level::Serializable),
            (&STRICT_SERIALIZABLE, Level::Serializable),
        ];
        for (measure, level) in levels {
            let breaking = self.counts.iter().filter(|(anomaly, _)| anomaly.level() <= level);
            let mut causes = Vec::from_iter(
                breaking.map(|(anomaly, &number)| (number, format!("{} {}", count(number), anomaly.name()))),
            );
            let mut example =
                self.examples.iter().find(|(anomaly, _)| anomaly.level() <= level).map(|(_, (_, it))| it);
            if *measure == STRICT_SERIALIZABLE && causes.is_empty() {
                let lost = summary.lost_writes.unwrap_or(0);
                causes.push((
                    self.against_time,
                    counted(self.against_time, "transaction") + " out of real-time order",
                ));
                causes.push((lost, counted(lost, "lost write")));
                causes.retain(|&(number, _)| number > 0);
                example = self.widest.as_ref().map(|(_, violation)| violation);
            }
            let total: u64 = causes.iter().map(|(number, _)| number).sum();
            let is_undecided = total == 0 && self.is_undecided && level == Level::SnapshotIsolation;
            let detail = GuaranteeDetail {
                broken_by: (total > 0).then(|| match causes.len() {
                    0..=MOST_NAMED => listed(causes.into_iter().map(|(_, words)| words), ", "),
                    kinds => format!("{} anomalies of {kinds} kinds", count(total)),
                }),
                incomplete: is_undecided.then(|| UNDECIDED.into()),
                // A history is all that there is to judge. A run could have tried harder.
                untested: (total == 0 && is_of_run && !self.has_concurrency).then(|| ONE_AT_A_TIME.into()),
                example: example.map(Violation::to_example),
            };
            summary.guarantees.insert(measure.field.into(), (!is_undecided).then_some(total));
            if detail != GuaranteeDetail::default() {
                summary.guarantee_details.insert(measure.field.into(), detail);
            }
        }
    }
}

impl Assessment for Keys<'_> {
    fn key(&self, key: usize, summary: &mut KeySummary) -> KeyFindings<'_> {
        self.keys[key].report(summary, self.load_start)
    }

    fn violation(&self, key: usize, _: &KeySummary) -> Option<Violation> {
        self.keys[key].violation()
    }

    fn loss(&self, key: usize, summary: &KeySummary, lost: Option<usize>) -> Option<Violation> {
        let lost = lost?;
        self.keys[key].loss(lost, summary.lost_writes?)
    }

    fn inversions(&self, key: usize) -> Option<Vec<u64>> {
        let key = &self.keys[key];
        key.order.as_ref().map(|order| order.inversions(&key.lists))
    }

    fn stalest(&self) -> Option<(u64, u64)> {
        let stalest = self.keys.iter().flat_map(Judged::stale_reads).map(|&(_, time)| time).max()?;
        Some((stalest, self.keys.iter().map(|key| u64::from(key.lists.count())).sum()))
    }
}
