//! What became of the operations that were sent to each node.

use std::{collections::BTreeMap, ops::Range};

use disorder_history::{Operation, OperationKind, Outcome};
use hdrhistogram::Histogram;

use super::{Check, Keys, Report};
use crate::{
    Clock, KeySummary, NodeSummary, Outcomes, RolePeriod,
    key::{Key, Scope},
    roles::Roles,
    units::count,
};

const SIGNIFICANT_DIGITS: u8 = 2;
/// A history with more names than this has something else than nodes in that field.
const MOST_NODES: usize = 256;
const MOST_ROLES: usize = 1000;

#[derive(Clone, Default)]
pub(super) struct Nodes {
    /// By the number that stands for the name in one part of a history.
    nodes: Vec<(u64, Node)>,
    too_many: bool,
}

#[derive(Clone, Default)]
struct Node {
    name: Option<String>,
    outcomes: Outcomes,
    reads: u64,
    writes: u64,
    latency: Option<Histogram<u64>>,
    lost_writes: u64,
    stale: StaleReads,
}

/// When one node served stale reads.
#[derive(Clone, Default)]
pub(crate) struct StaleReads {
    /// By the start of the stretch of time.
    pub(crate) stretches: BTreeMap<u64, StaleTally>,
    /// The staleness of the stalest, and when it began.
    pub(crate) stalest: (u64, u64),
    /// A bit for each tenth of the history that has one.
    pub(crate) tenths: u16,
    /// The longest time from the node's first showing a key's value to its finding none there, and that read's start.
    pub(crate) longest_forgotten: Option<(u64, u64)>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct StaleTally {
    pub(crate) reads: u64,
    pub(crate) stalest: u64,
    total: u128,
}

impl StaleTally {
    pub(crate) fn merge(self, other: &Self) -> Self {
        Self {
            reads: self.reads + other.reads,
            stalest: self.stalest.max(other.stalest),
            total: self.total + other.total,
        }
    }

    pub(crate) fn mean(self) -> f64 {
        self.total as f64 / self.reads.max(1) as f64
    }
}

impl Check for Nodes {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        for (index, operation) in key.history.operations().enumerate() {
            let Some(node) = self.of(operation) else { return };
            node.lost_writes += key.lost_of(index);
            if !key.write_once && node.name.is_some() {
                node.count(operation);
            }
        }
        let mut first_values = None;
        let (edges, span) = (key.scope.edges, &key.scope.span);
        for &(index, staleness) in &key.findings.stale_reads {
            let read = key.history.operation(index);
            let Some(Node { stale, .. }) = self.of(read) else { return };
            let tally = stale.stretches.entry(edges.last_until(read.start())).or_default();
            *tally = tally.merge(&StaleTally { reads: 1, stalest: staleness, total: staleness.into() });
            stale.stalest = stale.stalest.max((staleness, read.start()));
            stale.tenths |= tenth(read.start(), span);
            if read.value_id().is_none() {
                let had = first_values.get_or_insert_with(|| first_value_by_node(key)).get(&read.node_id());
                let forgotten = had.and_then(|&had| Some((read.start().checked_sub(had)?, read.start())));
                stale.longest_forgotten = stale.longest_forgotten.max(forgotten);
            }
        }
    }

    fn merge(&mut self, other: Self) {
        for (id, other) in other.nodes {
            match self.nodes.iter_mut().find(|(_, known)| known.name == other.name) {
                Some((_, node)) => node.merge(other),
                None => self.nodes.push((id, other)),
            }
        }
        self.too_many |= other.too_many || self.nodes.len() > MOST_NODES;
        self.nodes.truncate(MOST_NODES);
    }

    fn report(self, Report { summary, stale_reads, .. }: &mut Report) {
        if self.too_many {
            let most = count(MOST_NODES as u64);
            return summary
                .notes
                .push(format!("The history names over {most} nodes, so there is no table of them."));
        }
        let timed = summary.clock == Clock::Nanoseconds;
        for (_, node) in self.nodes {
            let stale = node.stale.stretches.values().fold(StaleTally::default(), StaleTally::merge);
            let percentile = |share| Some(node.latency.as_ref().filter(|_| timed)?.value_at_quantile(share));
            summary.nodes.extend(node.name.clone().map(|name| NodeSummary {
                node: name,
                operations: node.outcomes.total(),
                availability: node.outcomes.availability(),
                reads: node.reads,
                writes: node.writes,
                p50_ns: percentile(0.5),
                p99_ns: percentile(0.99),
                stale_reads: summary.stale_reads.map(|_| stale.reads),
                staleness_ns: (timed && stale.reads > 0).then_some(stale.stalest),
                lost_writes: summary.lost_writes.map(|_| node.lost_writes),
                roles: Vec::new(),
            }));
            stale_reads.insert(node.name, node.stale);
        }
    }
}

/// The bit of the tenth of `span` that `time` is in.
fn tenth(time: u64, span: &Range<u64>) -> u16 {
    1 << (u128::from(time.saturating_sub(span.start)) * 10 / u128::from(span.end - span.start))
}

/// An earlier part of a history could not know how long it would be. Its stretches are short enough to tell.
pub(super) fn recount_tenths(scope: &Scope, report: &mut Report) {
    for stale in report.stale_reads.values_mut().filter(|_| scope.is_part) {
        stale.tenths = stale.stretches.keys().fold(0, |tenths, &start| tenths | tenth(start, &scope.span));
    }
}

/// When each node first took or returned a value of the key.
fn first_value_by_node(key: &Key) -> BTreeMap<u64, u64> {
    let shown =
        key.history.operations().rev().filter(|it| it.outcome() == Outcome::Ok && it.value_id().is_some());
    shown.filter_map(|operation| Some((operation.node_id(), operation.finish()?))).collect()
}

impl Nodes {
    fn of(&mut self, operation: Operation) -> Option<&mut Node> {
        let id = operation.node_id();
        let place = self.nodes.iter().position(|(known, _)| *known == id).unwrap_or(self.nodes.len());
        if place == self.nodes.len() {
            self.too_many |= place == MOST_NODES;
            let name = operation.node().map(str::to_owned);
            self.nodes.extend((!self.too_many).then(|| (id, Node { name, ..Node::default() })));
        }
        self.nodes.get_mut(place).map(|(_, node)| node)
    }
}

// A histogram grows to hold any time that a history can, so recording and adding cannot fail.
impl Node {
    fn count(&mut self, operation: Operation) {
        self.outcomes.add(operation);
        let succeeded = operation.outcome() == Outcome::Ok;
        self.reads += u64::from(succeeded && operation.kind() == OperationKind::Read);
        self.writes += u64::from(succeeded && operation.kind() != OperationKind::Read);
        if let Some(finish) = operation.finish().filter(|_| succeeded || operation.is_mismatch()) {
            if self.latency.is_none() {
                self.latency = Histogram::new(SIGNIFICANT_DIGITS).ok();
            }
            let _ = self.latency.as_mut().map(|latency| latency.record(finish - operation.start()));
        }
    }

    fn merge(&mut self, other: Self) {
        self.outcomes = self.outcomes.merge(other.outcomes);
        self.reads += other.reads;
        self.writes += other.writes;
        self.lost_writes += other.lost_writes;
        match (&mut self.latency, other.latency) {
            (Some(latency), Some(others)) => drop(latency.add(others)),
            (None, others) => self.latency = others,
            _ => {}
        }
        for (start, other) in other.stale.stretches {
            let tally = self.stale.stretches.entry(start).or_default();
            *tally = tally.merge(&other);
        }
        self.stale.stalest = self.stale.stalest.max(other.stale.stalest);
        self.stale.tenths |= other.stale.tenths;
        self.stale.longest_forgotten = self.stale.longest_forgotten.max(other.stale.longest_forgotten);
    }
}

/// Gives each node its latest roles, lists those that no operation was sent to, and puts all in order.
pub(super) fn add_roles(roles: &Roles, Report { summary, .. }: &mut Report) {
    for periods in roles.periods.chunk_by(|a, b| a.node == b.node).take(MOST_NODES) {
        let node = periods[0].node;
        if summary.nodes.iter().all(|known| known.node != node) {
            let [stale_reads, lost_writes] =
                [summary.stale_reads, summary.lost_writes].map(|all| all.map(|_| 0));
            summary.nodes.push(NodeSummary {
                node: node.to_owned(),
                stale_reads,
                lost_writes,
                ..NodeSummary::default()
            });
        }
    }
    let mut versions = roles.periods.iter().filter_map(|period| period.version);
    let versions_differ = versions.next().is_some_and(|first| versions.any(|other| other != first));
    for node in &mut summary.nodes {
        let periods = roles.of(&node.node);
        node.roles.extend(periods[periods.len().saturating_sub(MOST_ROLES)..].iter().map(|period| {
            RolePeriod {
                role: period.role.name().to_owned(),
                shard: period.shard.map(str::to_owned),
                version: period.version.filter(|_| versions_differ).map(str::to_owned),
                start_ns: period.time.start,
                end_ns: Some(period.time.end).filter(|&end| end < u64::MAX),
            }
        }));
    }
    // n2 before n10.
    summary.nodes.sort_by(|a, b| (a.node.len(), &a.node).cmp(&(b.node.len(), &b.node)));
}
