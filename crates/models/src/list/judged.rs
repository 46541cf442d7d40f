//! All that is found on one key.

use std::collections::BTreeMap;
use std::time::Instant;

use disorder_core::summary::{self, Bounds, FinalValue};
use disorder_core::violation::Violation;
use disorder_core::{KeyFindings, KeySummary, Part};
use disorder_history::{OperationKind, Outcome, Subhistory};
use disorder_verifier::Options;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::anomaly::{Anomaly, Finding, Level, Witness};
use super::ending::{self, Ending, Gone};
use super::graph::{Component, Edge};
use super::lists::{ListId, Lists, Transaction};
use super::order::Order;
use super::unread::{self, Isolation};
use super::versions::Versions;
use super::{cycles, examples};
use crate::MOST_QUOTED;

pub(super) struct Judged<'h> {
    pub(super) lists: Lists<'h>,
    shown: Shown<'h>,
    /// `None` unless it is serializable.
    pub(super) order: Option<Order>,
    pub(super) on_cycles: u64,
    /// Whether the search for snapshot isolation was cut short.
    pub(super) is_undecided: bool,
    pub(super) vanished: Option<Gone<'h>>,
}

/// What some lists show, each by itself.
#[derive(Default)]
struct Shown<'h> {
    findings: Vec<Finding<'h>>,
    edges: Vec<Edge>,
    /// The transactions of unknown outcome of which an append was read.
    seen: Vec<Transaction>,
    /// Each list to which several transactions made appends that nobody read.
    unread: Vec<(ListId, Vec<Transaction>)>,
    stale_reads: Vec<(usize, u64)>,
    ending: Ending<'h>,
}

impl<'h> Shown<'h> {
    fn of(lists: &Lists<'h>) -> Self {
        let failing_nodes = ending::failing_nodes(lists);
        let add = |mut shown: Self, list| {
            let versions = Versions::new(lists, list);
            versions.find_impossible(&mut shown.findings);
            versions.find_lost_updates(&mut shown.findings);
            versions.find_dependencies(&mut shown.edges);
            versions.find_stale_reads(&mut shown.stale_reads);
            let seen =
                versions.appends.iter().filter(|append| append.is_read).map(|append| append.transaction);
            shown.seen.extend(seen.filter(|&it| lists.operation(it).outcome() == Outcome::Unknown));
            shown
                .unread
                .extend(Some((list, versions.unread_writers())).filter(|(_, writers)| writers.len() > 1));
            shown.ending.merge(Ending::of(&versions, &failing_nodes));
            shown
        };
        let pieces: Vec<Self> =
            (0..lists.all.len() as ListId).into_par_iter().fold(Self::default, add).collect();
        let mut all = Self::default();
        all.edges.reserve_exact(pieces.iter().map(|piece| piece.edges.len()).sum());
        for piece in pieces {
            all.findings.extend(piece.findings);
            all.edges.extend(piece.edges);
            all.seen.extend(piece.seen);
            all.unread.extend(piece.unread);
            all.stale_reads.extend(piece.stale_reads);
            all.ending.merge(piece.ending);
        }
        all.seen.sort_unstable();
        all.seen.dedup();
        // A transaction is as stale as its stalest read.
        all.stale_reads.par_sort_unstable_by_key(|&(read, time)| (read, u64::MAX - time));
        all.stale_reads.dedup_by_key(|(read, _)| *read);
        all
    }
}

impl<'h> Judged<'h> {
    pub(super) fn new(key: Subhistory<'h>, part: &Part, deadline: Option<Instant>) -> Self {
        let lists = Lists::new(key);
        let mut shown = Shown::of(&lists);
        let mut committed = Vec::from_iter(key.operations().map(|it| it.outcome() == Outcome::Ok));
        shown.seen.iter().for_each(|&transaction| committed[transaction as usize] = true);
        let is_there = |node: u32| committed.get(node as usize).is_none_or(|&is| is);
        shown.edges.retain(|edge| is_there(edge.to));
        shown.unread.iter_mut().for_each(|(_, writers)| writers.retain(|&writer| is_there(writer)));

        let left =
            deadline.map_or(part.budget, |deadline| deadline.saturating_duration_since(Instant::now()));
        let options = Options::clone(&part.search).budget(left);
        let order = shown
            .findings
            .is_empty()
            .then(|| Order::new(&lists, &committed, &shown.edges, &options))
            .flatten();
        let vanished = shown.ending.vanished(part.is_settled);
        let mut judged = Self { lists, shown, order, on_cycles: 0, is_undecided: false, vanished };
        if judged.order.is_none() {
            judged.find_cycles(deadline);
        }
        if judged.order.is_none()
            && judged.findings().iter().all(|it| it.anomaly.level() == Level::Serializable)
        {
            judged.order_unread(deadline);
        }
        judged
    }

    fn components(&self, links: &[(Transaction, Transaction)]) -> Vec<Component> {
        Component::all(self.lists.nodes(), self.lists.count_all(), &self.shown.edges, links)
    }

    /// One of each kind for each component, as Elle counts them.
    fn find_cycles(&mut self, deadline: Option<Instant>) {
        let components = self.components(&[]);
        self.on_cycles = components.iter().map(|component| component.transactions as u64).sum();
        let cycles = components.par_iter().flat_map_iter(|component| cycles::find(component, deadline));
        self.shown
            .findings
            .par_extend(cycles.map(|(anomaly, cycle)| Finding { anomaly, witness: Witness::Cycle(cycle) }));
    }

    fn order_unread(&mut self, deadline: Option<Instant>) {
        let (mut unread, mut rings) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for (list, writers) in self.shown.unread.iter().filter(|(_, writers)| writers.len() > 1) {
            writers.iter().for_each(|&writer| unread.entry(writer).or_default().push(*list));
            rings.extend(writers.iter().copied().zip(writers.iter().copied().cycle().skip(1)));
        }
        let components = if rings.is_empty() { Vec::new() } else { self.components(&rings) };
        for isolation in
            components.par_iter().map(|it| unread::search(it, &unread, deadline)).collect::<Vec<_>>()
        {
            match isolation {
                Isolation::Holds => {}
                Isolation::Undecided => self.is_undecided = true,
                Isolation::Broken(pairs) => {
                    self.shown
                        .findings
                        .push(Finding { anomaly: Anomaly::GSi, witness: Witness::Unordered(pairs) });
                }
            }
        }
    }

    pub(super) fn findings(&self) -> &[Finding<'h>] {
        &self.shown.findings
    }

    pub(super) fn stale_reads(&self) -> &[(usize, u64)] {
        &self.shown.stale_reads
    }

    /// The lists with an acknowledged append that its final reads leave out, if it has any.
    pub(super) fn uncovered_lists(&self) -> u64 {
        self.shown.ending.sample.as_ref().map_or(0, |_| self.shown.ending.uncovered)
    }

    /// Of each kind, the finding with the fewest transactions, and their number.
    pub(super) fn smallest(&self) -> BTreeMap<Anomaly, (usize, &Finding<'h>)> {
        let mut smallest = BTreeMap::new();
        for finding in self.findings() {
            let sized = (finding.witness.transactions().len(), finding);
            let known = smallest.entry(finding.anomaly).or_insert(sized);
            *known = if sized.0 < known.0 { sized } else { *known };
        }
        smallest
    }

    /// Whether two transactions ran at once, of which one appends. No others could have broken each other's isolation.
    pub(super) fn has_concurrency(&self) -> bool {
        let (mut any_until, mut write_until) = (0, 0);
        self.lists.key.operations().filter(|it| it.outcome() == Outcome::Ok || it.is_conflict()).any(|it| {
            let (is_write, finish) = (it.kind() != OperationKind::Read, it.finish().unwrap_or(0));
            let overlaps = it.start() < if is_write { any_until } else { write_until };
            (any_until, write_until) =
                (any_until.max(finish), write_until.max(if is_write { finish } else { 0 }));
            overlaps
        })
    }

    /// Fills in the key's `summary`. Its load began at `load_start`.
    pub(super) fn report(&self, summary: &mut KeySummary, load_start: u64) -> KeyFindings<'h> {
        let (lists, Shown { seen, stale_reads, ending, .. }) = (&self.lists, &self.shown);
        let impossible = self.findings().iter().filter(|it| it.anomaly.level() == Level::ReadCommitted);
        for Finding { anomaly, witness } in impossible.clone().take(MOST_QUOTED) {
            let transactions = witness.transactions();
            let mut quoted = transactions.iter().map(|&it| examples::quote(lists, it, &|_| true));
            let (kind, read) = (anomaly.name().into(), quoted.next().unwrap_or_default());
            let write = quoted.next().filter(|_| !matches!(witness, Witness::Fork { .. }));
            summary.anomalies.push(summary::Anomaly { kind, read, write });
        }
        let scores = self.order.as_ref().map(|order| &order.scores);
        let i = scores.map(|scores| Bounds { lower: scores.i.lower, upper: Some(scores.i.upper) });
        summary.i = i.map(|i| i.at_least(self.vanished.is_some().into()));
        (summary.linearizable, summary.no_legal_order) =
            (Some(summary.i.is_some_and(|i| i.lower == 0)), i.is_none());
        (summary.gamma_ns, summary.stale_reads) =
            (scores.map(|scores| scores.gamma), Some(stale_reads.len() as u64));
        if let Some(sample) = ending.sample.as_ref().filter(|sample| !sample.agrees) {
            let copy = |&read| {
                let quoted = examples::quote(lists, read, &|name| name == lists.name(sample.list));
                FinalValue { node: quoted.node, value: quoted.value }
            };
            summary.diverged = sample.answers.iter().map(copy).collect();
        }
        KeyFindings {
            anomalies: impossible.map(|finding| (finding.anomaly.name(), 1)).collect(),
            stale_reads: stale_reads.clone(),
            seen_writes: seen.len() as u64,
            has_read_unknown_write: seen.iter().any(|&it| lists.operation(it).start() >= load_start),
            final_state: ending.state(lists),
        }
    }

    /// The gravest thing that is wrong with it, unless that is a lost write.
    pub(super) fn violation(&self) -> Option<Violation> {
        match self.smallest().into_values().next() {
            Some((_, finding)) => Some(examples::anomaly(&self.lists, finding)),
            None => match self.order.as_ref()?.against_time(&self.lists, &self.shown.edges) {
                Some(path) => Some(examples::against_time(&self.lists, &path)),
                None => Some(examples::gone(&self.lists, self.vanished?, None)),
            },
        }
    }

    /// An append of the transaction `lost`, of so many in all.
    pub(super) fn loss(&self, lost: usize, count: u64) -> Option<Violation> {
        let gone = self.shown.ending.missing.iter().rfind(|gone| gone.writer as usize == lost)?;
        Some(examples::gone(&self.lists, *gone, Some(count)))
    }
}
