//! Counts for any window of time between given edges.

use std::ops::Range;

use crate::Outcomes;

/// What became of the operations that began in one stretch of time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// How they ended.
    pub outcomes: Outcomes,
    /// Stale reads among them.
    pub stale_reads: u64,
    /// How far behind the stalest read was.
    pub staleness: u64,
    /// Lost writes among them.
    pub lost_writes: u64,
    pub(crate) inversions: u64,
    /// The longest time from invocation to completion, and the sum of all.
    pub(crate) slowest: u64,
    pub(crate) total_latency: u64,
    /// Some operation succeeded on a key that has no best order and may be in disorder.
    pub(crate) unscored: bool,
    pub(crate) trouble: Option<Trouble>,
}

/// When there were signs that the store had not recovered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trouble {
    /// When the first began.
    pub(crate) first: u64,
    /// When the last began.
    pub(crate) last: u64,
    /// When all had ended. A client that waits for an answer shows no further sign meanwhile.
    pub(crate) over: u64,
}

impl Tally {
    /// The most inversions of any one operation, unless that would pass off "unknown", or a loss,
    /// as "none".
    pub fn disorder(&self) -> Option<u64> {
        (self.inversions > 0 || (self.outcomes.ok > 0 && !self.unscored && self.lost_writes == 0))
            .then_some(self.inversions)
    }

    pub(crate) fn add_latency(&mut self, latency: u64) {
        (self.slowest, self.total_latency) =
            (self.slowest.max(latency), self.total_latency.saturating_add(latency));
    }

    pub(crate) fn mean_latency(&self) -> f64 {
        self.total_latency as f64 / self.outcomes.total().max(1) as f64
    }

    pub(crate) fn add_trouble(&mut self, start: u64, end: u64) {
        self.trouble = Trouble::merge(self.trouble, Some(Trouble { first: start, last: start, over: end }));
    }

    pub(crate) fn merge(self, other: &Self) -> Self {
        Self {
            trouble: Trouble::merge(self.trouble, other.trouble),
            outcomes: self.outcomes.merge(other.outcomes),
            stale_reads: self.stale_reads + other.stale_reads,
            staleness: self.staleness.max(other.staleness),
            lost_writes: self.lost_writes + other.lost_writes,
            inversions: self.inversions.max(other.inversions),
            slowest: self.slowest.max(other.slowest),
            total_latency: self.total_latency.saturating_add(other.total_latency),
            unscored: self.unscored || other.unscored,
        }
    }
}

impl Trouble {
    fn merge(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let both = |(a, b): (Self, Self)| Self {
            first: a.first.min(b.first),
            last: a.last.max(b.last),
            over: a.over.max(b.over),
        };
        a.zip(b).map(both).or(a).or(b)
    }
}

/// Times that cut a history into stretches: one before each of them, and one for the rest.
#[derive(Clone)]
pub(crate) struct Edges(Vec<u64>);

impl Edges {
    pub(crate) fn new(times: impl Iterator<Item = u64>) -> Self {
        let mut times: Vec<_> = times.collect();
        times.sort_unstable();
        times.dedup();
        Self(times)
    }

    pub(crate) fn times(&self) -> &[u64] {
        &self.0
    }

    pub(crate) fn stretches(&self) -> usize {
        self.0.len() + 1
    }

    pub(crate) fn stretch_of(&self, time: u64) -> usize {
        self.0.partition_point(|&edge| edge <= time)
    }

    /// The start of the stretch that `time` is in.
    pub(crate) fn last_until(&self, time: u64) -> u64 {
        self.start_of(self.stretch_of(time))
    }

    fn start_of(&self, stretch: usize) -> u64 {
        stretch.checked_sub(1).map_or(0, |edge| self.0[edge])
    }
}

/// A tally for each stretch between [`Edges`].
pub(crate) struct WindowTotals {
    edges: Edges,
    /// A binary tree whose second half is those tallies, so that many long windows are cheap to add up.
    tree: Vec<Tally>,
}

impl WindowTotals {
    pub(crate) fn new(edges: Edges) -> Self {
        Self { tree: vec![Tally::default(); 2 * edges.stretches()], edges }
    }

    /// Each tally comes with the start of a time that no edge cuts.
    pub(crate) fn fill(&mut self, tallies: impl IntoIterator<Item = (u64, Tally)>) {
        for (start, tally) in tallies {
            let leaf = &mut self.tree[self.edges.stretches() + self.edges.stretch_of(start)];
            *leaf = leaf.merge(&tally);
        }
        self.add_up();
    }

    /// Adds `count` failed operations, evenly over `period`.
    pub(crate) fn spread_failures(&mut self, count: u64, period: &Range<u64>) {
        let length = u128::from(period.end.saturating_sub(period.start).max(1));
        let before = |time: u64| {
            (u128::from(count) * u128::from(time.saturating_sub(period.start)).min(length) / length) as u64
        };
        let (leaves, mut spread) = (&mut self.tree[self.edges.stretches()..], 0);
        for (stretch, (tally, &end)) in
            leaves.iter_mut().zip(self.edges.0.iter().chain([&u64::MAX])).enumerate()
        {
            if before(end) > spread {
                let last = end.min(period.end).saturating_sub(1);
                tally.add_trouble(self.edges.start_of(stretch).max(period.start), last);
                tally.add_trouble(last, last);
            }
            tally.outcomes.fail = tally.outcomes.fail.saturating_add(before(end) - spread);
            spread = before(end);
        }
        self.add_up();
    }

    fn add_up(&mut self) {
        for parent in (1..self.edges.stretches()).rev() {
            self.tree[parent] = self.tree[2 * parent].merge(&self.tree[2 * parent + 1]);
        }
    }

    /// Each stretch that begins in `period`, which begins at an edge.
    pub(crate) fn stretches(&self, period: Range<u64>) -> &[Tally] {
        let [first, last] =
            [period.start, period.end.saturating_sub(1)].map(|time| self.edges.stretch_of(time));
        self.tree[self.edges.stretches()..].get(first..=last).unwrap_or_default()
    }

    /// The operations that began at or after one of the edges, and before another.
    pub(crate) fn between(&self, edges: [u64; 2]) -> Tally {
        let [mut first, mut end] = edges.map(|edge| self.edges.stretches() + self.edges.stretch_of(edge));
        let mut sum = Tally::default();
        while first < end {
            if first % 2 == 1 {
                sum = sum.merge(&self.tree[first]);
            }
            if end % 2 == 1 {
                sum = sum.merge(&self.tree[end - 1]);
            }
            (first, end) = (first.div_ceil(2), end / 2);
        }
        sum
    }
}
