//! All that is found on one counter.

use std::time::Instant;

use disorder_core::summary::{Bounds, FinalValue, Scalar};
use disorder_core::violation::Violation;
use disorder_core::{KeyFindings, KeySummary, Part};
use disorder_history::{Operation, Subhistory};

use super::ending::Ending;
use super::examples::{self, Impossible};
use super::ledger::{Entry, Lag, Ledger, entries};
use super::order::{self, Order};
use super::search::{self, Answer};

/// After one add is applied twice every read is an anomaly, and a summary has to stay small.
const MOST_QUOTED: usize = 20;

pub(super) struct Judged<'h> {
    pub(super) key: Subhistory<'h>,
    /// Those of the load, and then those of the final reads.
    anomalies: Vec<Impossible<'h>>,
    pub(super) stale_reads: Vec<(usize, Lag)>,
    pub(super) evidence: Evidence,
    pub(super) ending: Option<Ending<'h>>,
    /// The operation that returned a total which every node has fallen below at the end.
    vanished: Option<usize>,
    /// How many adds of unknown outcome some total needs, at least.
    seen_adds: u64,
}

/// What is known of the legal orders.
pub(super) enum Evidence {
    Ordered(Order),
    Searched(Answer),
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

        let ending = Ending::new(key, &ledger, &by_total);
        let answers = ending.iter().flat_map(|ending| &ending.answers);
        let impossible = answers.clone().filter_map(|&(read, entry)| Impossible::total(read, entry, &ledger));
        anomalies.extend(impossible.map(|anomaly| Impossible { is_final: true, ..anomaly }));
        let missed = |read: Entry| ledger.lag(read).map(|lag| lag.missed);
        let is_proof = ending.as_ref().is_some_and(|ending| ending.can_prove_loss(part.is_settled));
        let possible =
            answers.filter(|(_, read)| read.total.is_some_and(|it| ledger.possible(*read).contains(&it)));
        let missed = possible.map(|&(_, read)| missed(read)).collect::<Option<Vec<_>>>().filter(|_| is_proof);
        let vanished = missed.and_then(|missed| missed.first().copied());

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
        if let Some(ending) = self.ending.as_ref().filter(|ending| ending.has_diverged()) {
            let copy = |(read, entry): &(Operation, Entry)| FinalValue {
                node: read.node().map(str::to_owned),
                value: Scalar::Integer(entry.total.unwrap_or(0)),
            };
            summary.diverged = ending.answers.iter().map(copy).collect();
        }
        KeyFindings {
            anomalies: self.anomalies.iter().map(Impossible::kind).collect(),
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
            Evidence::Searched(Answer::Linearizable) => (Bounds::exactly(0), Some(0)),
            Evidence::Searched(Answer::Undecided(resource)) => {
                summary.ran_out_of = Some(*resource);
                (Bounds { lower: 0, upper: None }, None)
            }
            Evidence::Searched(Answer::StuckAt(_)) | Evidence::Refuted => {
                summary.has_no_totals = summary.anomalies.is_empty();
                (Bounds { lower: 1, upper: None }, None)
            }
        };
        // A lost write raises i later, and is told apart from the load's disorder.
        let is_lost = self.ending.as_ref().is_some_and(|ending| ending.lacks_adds());
        let i = i.at_least((self.vanished.is_some() && !is_lost).into());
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
            (_, Evidence::Searched(Answer::StuckAt(last))) => Some(examples::stuck(key, *last)),
            _ => Some(examples::vanished(key, self.ending.as_ref()?.best(), self.vanished?)),
        }
    }
}
