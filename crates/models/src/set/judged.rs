//! All that is found on one set.

use disorder_core::summary::{Bounds, FinalValue};
use disorder_core::violation::Violation;
use disorder_core::{KeyFindings, KeySummary, Part};
use disorder_history::{Outcome, Subhistory};

use super::contents::{Contents, Id, Read};
use super::ending::Ending;
use super::examples;
use super::order::{self, Fork, Order};
use super::staleness::{self, Miss};
use crate::MOST_QUOTED;

pub(super) struct Judged<'h> {
    pub(super) contents: Contents<'h>,
    pub(super) stale_reads: Vec<Miss>,
    pub(super) order: Result<Order, Fork>,
    pub(super) ending: Option<Ending<'h>>,
    /// In order. An element of unknown outcome is among them if it was read.
    lost: Vec<Id>,
}

impl<'h> Judged<'h> {
    /// Without `marks_final_reads`, each process's last read is taken as one.
    pub(super) fn new(key: Subhistory<'h>, part: &Part, marks_final_reads: bool) -> Self {
        let contents = Contents::new(key);
        let ending = if marks_final_reads { Ending::marked(&contents) } else { Ending::implied(&contents) };
        Self {
            stale_reads: staleness::misses(&contents, &contents.by(|element| element.confirmed())),
            order: order::score(&contents, &part.search),
            lost: ending.as_ref().map(|ending| ending.lost(&contents, part.is_settled)).unwrap_or_default(),
            ending,
            contents,
        }
    }

    pub(super) fn stalest(&self) -> Option<Miss> {
        self.stale_reads.iter().copied().max_by_key(|miss| miss.time)
    }

    /// How long each element took to be seen everywhere, and whether it is lost, so that it never was.
    pub(super) fn stable_latencies(&self) -> impl Iterator<Item = (u64, bool)> {
        let latencies =
            staleness::stable_latencies(&self.contents, self.contents.by(|element| element.confirmed()));
        latencies.into_iter().map(|(element, time)| (time, self.lost.binary_search(&element).is_ok()))
    }

    /// The successful reads, and then those that are marked as final.
    pub(super) fn all_reads(&self) -> impl Iterator<Item = &Read<'h>> {
        let marked =
            self.ending.iter().flat_map(|ending| &ending.answers).filter(|read| read.index.is_none());
        self.contents.reads.iter().chain(marked)
    }

    /// An element that was read and is gone. It is no lost write, since its add was never acknowledged.
    fn vanished(&self) -> Option<Id> {
        self.lost.iter().copied().find(|&element| self.contents.element(element).acknowledged().is_none())
    }

    /// Fills in the key's `summary`. Its load began at `load_start`.
    pub(super) fn findings(&self, summary: &mut KeySummary, load_start: u64) -> KeyFindings<'h> {
        let (contents, mut anomalies) = (&self.contents, Vec::new());
        for (read, name) in self.all_reads().filter_map(|read| Some((read, read.impossible.first()?))) {
            anomalies.push((contents.anomaly(read, name).0.name(), 1));
            let quoted =
                if read.index.is_some() { &mut summary.anomalies } else { &mut summary.final_anomalies };
            quoted.extend((quoted.len() < MOST_QUOTED).then(|| examples::anomaly(contents, read, name)));
        }
        self.score(summary);
        if let Some(ending) = self.ending.as_ref().filter(|ending| ending.has_diverged) {
            let copy = |read: &Read| FinalValue {
                node: read.operation.node().map(str::to_owned),
                value: examples::contents_without(contents, read, &ending.kept),
            };
            summary.diverged = ending.answers.iter().map(copy).collect();
        }
        let seen = contents.elements.iter().filter(|it| it.is_read && it.add.outcome() == Outcome::Unknown);
        let stale_read = |miss: &Miss| Some((contents.reads[miss.read].index?, miss.time));
        KeyFindings {
            anomalies,
            stale_reads: self.stale_reads.iter().filter_map(stale_read).collect(),
            seen_writes: seen.clone().count() as u64,
            has_read_unknown_write: seen.clone().any(|element| element.add.start() >= load_start),
            final_state: self.ending.as_ref().map(|ending| ending.state(contents)),
        }
    }

    fn score(&self, summary: &mut KeySummary) {
        let order = self.order.as_ref().ok();
        let i = order.map(|order| Bounds { lower: order.i.lower, upper: Some(order.i.upper) });
        let i = i.map(|i| i.at_least(self.vanished().is_some().into()));
        summary.stale_reads = Some(self.stale_reads.len() as u64);
        if !summary.anomalies.is_empty() {
            summary.i = Some(Bounds { lower: i.map_or(0, |i| i.lower).max(1), upper: None });
            summary.linearizable = Some(false);
            return;
        }
        (summary.linearizable, summary.no_legal_order) =
            (Some(i.is_some_and(|i| i.lower == 0)), order.is_none());
        (summary.i, summary.gamma_ns) = (i, order.map(|order| order.gamma));
        let stalest = self.stalest().map_or(0, |miss| miss.time);
        summary.delta_is_infinite = order.is_none_or(|order| order.swapped_adds.is_some());
        summary.delta_ns = (!summary.delta_is_infinite).then_some(stalest);
        summary.delta_range_ns = summary.delta_is_infinite.then_some(Bounds { lower: stalest, upper: None });
    }

    /// The gravest thing that is wrong with it, unless that is a lost write.
    pub(super) fn violation(&self) -> Option<Violation> {
        let contents = &self.contents;
        if let Some((read, name)) = self.all_reads().find_map(|read| Some((read, read.impossible.first()?))) {
            return Some(examples::impossible(contents, read, name));
        }
        match (&self.order, self.stalest()) {
            (Err(fork), _) => Some(examples::fork(contents, *fork)),
            (_, Some(miss)) => Some(examples::stale_read(contents, miss)),
            (Ok(Order { swapped_adds: Some(adds), .. }), _) => examples::swapped_adds(contents, *adds),
            _ => Some(examples::vanished(contents, &self.ending.as_ref()?.answers[0], self.vanished()?)),
        }
    }
}
