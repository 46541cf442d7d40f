//! All that is found on one counter.

use std::time::Instant;

use disorder_core::summary::{Bounds, FinalValue, Scalar};
use disorder_core::violation::Violation;
use disorder_core::{KeyFindings, KeySummary, Part};
use disorder_history::{Operation, Subhistory};

use super::ending::{Answer, Ending};
use super::examples::{self, Cause, Impossible};
use super::ledger::{Entry, Lag, Ledger, entries};
use super::order::{self, Order};
use super::search::{self, Found};
use crate::MOST_QUOTED;

pub(super) struct Judged<'h> {
    pub(super) key: Subhistory<'h>,
    /// Those of the load, and then those of the final reads.
    anomalies: Vec<Impossible<'h>>,
    pub(super) stale_reads: Vec<(usize, Lag)>,
    pub(super) evidence: Evidence,
    pub(super) ending: Option<Ending<'h>>,
    /// The highest final read, and an operation that returned more.
    vanished: Option<(Operation<'h>, usize)>,
    /// How many adds of unknown outcome some total needs, at least.
    seen_adds: u64,
}

/// What is known of the legal orders.
pub(super) enum Evidence {
    Ordered(Order),
    Searched(Found),
    /// An anomaly or a stale read has settled it.
    Refuted,
}

impl<'h> Judged<'h> {
    pub(super) fn new(key: Subhistory<'h>, part: &Part, deadline: Instant) -> Self {
        let (ledger, by_total) = (Ledger::new(key), order::by_total(key));
        let (mut anomalies, mut stale_reads) = (Vec::new(), Vec::new());
        for (index, entry) in entries(key).filter(|(_, entry)| entry.total.is_some()) {
            match Impossible::total(key.operation(index), entry, &ledger) {
                Some(anomaly) => anomalies.push(anomaly),
                None if entry.amount == 0 => stale_reads.extend(ledger.lag(entry).map(|lag| (index, lag))),
                None => {}
            }
        }
        let twins =
            by_total.windows(2).filter(|pair| ledger.only_rises() && pair[0].0 == pair[1].0 && !pair[1].1);
        anomalies
            .extend(twins.map(|pair| Impossible::lost_update([0, 1].map(|it| key.operation(pair[it].2)))));
        let evidence = if anomalies.is_empty() && order::is_told(key) {
            Evidence::Ordered(order::score(key, &by_total, &part.search))
        } else if anomalies.is_empty() && stale_reads.is_empty() {
            Evidence::Searched(search::linearize(key, ledger.only_rises(), deadline))
        } else {
            Evidence::Refuted
        };

        let mut ending = Ending::new(key, &ledger, &by_total);
        let impossible =
            key.final_reads().filter_map(|read| Impossible::total(read, Entry::of(read)?, &ledger));
        anomalies.extend(impossible.map(|anomaly| Impossible { is_final: true, ..anomaly }));
        let complete = ending.as_ref().filter(|ending| ending.can_prove_loss(part.is_settled));
        // A lost write raises i later, and is told apart from the load's disorder.
        let complete = complete.filter(|ending| ending.best().lacking == 0 && anomalies.is_empty());

        let highest = complete.and_then(|ending| ending.answers.iter().max_by_key(|answer| answer.total));
        let vanished = highest
            .filter(|_| ledger.only_rises())
            .and_then(|answer| Some((answer.read, ledger.lag(answer.entry)?.missed)));
        if let Some(Answer { read, entry, .. }) = complete.map(Ending::best) {
            match search::end_with(key, entry, ledger.only_rises(), deadline) {
                Found::Linearizable => {}
                Found::StuckAt(_) => {
                    anomalies.push(Impossible { operation: read, is_final: true, cause: Cause::NoSum })
                }
                Found::Undecided(_) => ending.iter_mut().for_each(|ending| ending.is_unexplained = true),
            }
        }

        let acknowledged = entries(key).filter(|(_, it)| it.finish.is_some()).map(|(_, it)| it.amount.max(0));
        let unknown =
            entries(key).filter(|(_, it)| it.finish.is_none()).map(|(_, it)| it.amount.unsigned_abs());
        let excess = by_total.last().map_or(0, |highest| highest.0.max(0) - acknowledged.sum::<i64>()).max(0);
        let seen_adds = unknown.max().map_or(0, |most| excess.unsigned_abs().div_ceil(most));
        Self { key, anomalies, stale_reads, evidence, ending, vanished, seen_adds }
    }

    /// The most by which a total was above all that had been added.
    pub(super) fn applied_twice(&self) -> u64 {
        self.anomalies.iter().map(Impossible::excess).max().unwrap_or(0)
    }

    /// Fills in the key's `summary`.
    pub(super) fn findings(&self, summary: &mut KeySummary) -> KeyFindings<'h> {
        for anomaly in &self.anomalies {
            let quoted = if anomaly.is_final { &mut summary.final_anomalies } else { &mut summary.anomalies };
            quoted.extend((quoted.len() < MOST_QUOTED).then(|| anomaly.quote()));
        }
        self.score(summary);
        if let Some(ending) = self.ending.as_ref().filter(|ending| ending.has_diverged) {
            let copy = |answer: &Answer| FinalValue {
                node: answer.read.node().map(str::to_owned),
                value: Scalar::Integer(answer.total),
            };
            summary.diverged = ending.answers.iter().map(copy).collect();
        }
        KeyFindings {
            anomalies: self.anomalies.iter().map(|anomaly| (anomaly.kind(), 1)).collect(),
            stale_reads: self.stale_reads.iter().map(|&(index, lag)| (index, lag.time)).collect(),
            seen_writes: self.seen_adds,
            has_read_unknown_write: false,
            final_state: self.ending.as_ref().map(Ending::state),
        }
    }

    fn score(&self, summary: &mut KeySummary) {
        let (i, gamma) = match &self.evidence {
            Evidence::Ordered(Order { i, gamma, .. }) => {
                (Bounds { lower: i.lower, upper: Some(i.upper) }, Some(*gamma))
            }
            Evidence::Searched(Found::Linearizable) => (Bounds::exactly(0), Some(0)),
            Evidence::Searched(Found::Undecided(resource)) => {
                summary.ran_out_of = Some(*resource);
                (Bounds { lower: 0, upper: None }, None)
            }
            Evidence::Searched(Found::StuckAt(_)) | Evidence::Refuted => {
                summary.has_no_order = summary.anomalies.is_empty();
                (Bounds { lower: 1, upper: None }, None)
            }
        };
        let i = i.at_least(self.vanished.is_some().into());
        summary.linearizable = if i.lower > 0 { Some(false) } else { i.upper.map(|_| true) };
        (summary.i, summary.gamma_ns, summary.stale_reads) =
            (Some(i), gamma, Some(self.stale_reads.len() as u64));
    }

    /// The gravest thing that is wrong with it, unless that is a lost write.
    pub(super) fn violation(&self) -> Option<Violation> {
        let key = self.key;
        if let Some(anomaly) = self.anomalies.first() {
            return Some(anomaly.violation(key));
        }
        match (self.stale_reads.iter().max_by_key(|(_, lag)| (lag.amount, lag.time)), &self.evidence) {
            (Some(&(read, lag)), _) => Some(examples::stale_read(key, read, lag)),
            (_, Evidence::Ordered(Order { widest: Some(pair), .. })) => {
                Some(examples::out_of_order(key, *pair))
            }
            (_, Evidence::Searched(Found::StuckAt(last))) => Some(examples::stuck(key, *last)),
            _ => self.vanished.map(|(last, missed)| examples::vanished(key, last, missed)),
        }
    }
}
