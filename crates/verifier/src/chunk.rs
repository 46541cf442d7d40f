//! A part of a key's history that can be scored on its own, in the form that the searches work on.

use std::ops::Range;

use crate::count::{self, Span};
use crate::register::{Register, Role};
use crate::zones::Split;

/// Clusters are numbered from 0 by the middle of their zones, which is a good first order.
///
/// Reads of the initial value always go first, so they are no cluster here. What they cost is fixed,
/// and the searches see it only through [`Chunk::fixed_cost`].
#[derive(Debug)]
pub(crate) struct Chunk {
    /// Where its clusters stand in the key's order.
    pub(crate) position: usize,
    /// Each cluster's write: its index in the input, and its span.
    pub(crate) writes: Vec<(u32, Span)>,
    /// The operations, cluster after cluster, each cluster by start.
    pub(crate) spans: Vec<Span>,
    /// Their finishes, sorted within each cluster.
    finishes: Vec<u32>,
    offsets: Vec<u32>,
    /// By start.
    pub(crate) initial_reads: Vec<Span>,
    /// By finish: [`Register::inner_inversions`], and empty if that is.
    inner_inversions: Vec<u32>,
}

/// What an operation pays for another cluster, on either side of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InversionCost {
    /// If its own cluster goes first: the number of the other's operations that precede it.
    pub(crate) ahead: i32,
    /// If the other goes first: the number of the other's operations that it precedes.
    pub(crate) behind: i32,
}

impl InversionCost {
    /// How much dearer it is to go first than second.
    pub(crate) fn margin(self) -> i32 {
        self.ahead - self.behind
    }

    pub(crate) fn least(self) -> i32 {
        self.ahead.min(self.behind)
    }
}

impl std::ops::Add for InversionCost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { ahead: self.ahead + other.ahead, behind: self.behind + other.behind }
    }
}

/// The steps that one call of [`Chunk::inversion_cost`] is charged.
pub(crate) const INVERSION_COST_STEPS: usize = 4;

impl Chunk {
    /// One chunk for each part of `split`.
    pub(crate) fn all(register: &Register, split: &Split) -> Vec<Self> {
        let members = Members::new(register);
        let chunk = |part: &crate::zones::Part| {
            let initial_reads = if part.has_initial_reads { &members.initial_reads[..] } else { &[] };
            let clusters = &split.order[part.positions.clone()];
            Self::new(register, &members, clusters, initial_reads, part.positions.start)
        };
        split.parts.iter().map(chunk).collect()
    }

    fn new(
        register: &Register,
        members: &Members,
        clusters: &[u32],
        initial: &[u32],
        position: usize,
    ) -> Self {
        let indices = initial.iter().chain(clusters.iter().flat_map(|&cluster| members.of(cluster)));
        let operations = indices.clone().map(|&index| &register.operations[index as usize]);
        let ranked = count::rank(operations.map(|op| (op.start, op.latest_effect())));
        let mut inner_inversions = vec![0; ranked.len().min(register.inner_inversions.len())];
        for (span, &index) in ranked.iter().zip(indices).take(inner_inversions.len()) {
            inner_inversions[span.finish as usize] = register.inner_inversions[index as usize];
        }
        let (initial_reads, mut rest) = ranked.split_at(initial.len());

        let mut groups = Vec::with_capacity(clusters.len());
        for &cluster in clusters {
            let (spans, after) = rest.split_at(members.of(cluster).len());
            let (finish, start) =
                spans.iter().fold((u32::MAX, 0), |(f, s), o| (f.min(o.finish), s.max(o.start)));
            groups.push((finish + start, members.of(cluster)[0], spans));
            rest = after;
        }
        groups.sort_by_key(|&(middle, ..)| middle);

        let mut chunk = Self {
            position,
            writes: groups.iter().map(|&(_, write, spans)| (write, spans[0])).collect(),
            spans: Vec::with_capacity(ranked.len() - initial.len()),
            finishes: Vec::with_capacity(ranked.len() - initial.len()),
            offsets: Vec::with_capacity(clusters.len() + 1),
            initial_reads: initial_reads.to_vec(),
            inner_inversions,
        };
        chunk.initial_reads.sort_unstable();
        chunk.offsets.push(0);
        for (.., spans) in groups {
            let first = chunk.spans.len();
            chunk.spans.extend(spans);
            chunk.spans[first..].sort_unstable();
            chunk.finishes.extend(spans.iter().map(|span| span.finish));
            chunk.finishes[first..].sort_unstable();
            chunk.offsets.push(chunk.spans.len() as u32);
        }
        chunk
    }

    pub(crate) fn clusters(&self) -> Range<u32> {
        0..self.writes.len() as u32
    }

    /// The cluster's operations, as indices into `spans`.
    #[inline]
    pub(crate) fn operations(&self, cluster: u32) -> Range<usize> {
        self.offsets[cluster as usize] as usize..self.offsets[cluster as usize + 1] as usize
    }

    #[inline]
    pub(crate) fn spans_of(&self, cluster: u32) -> &[Span] {
        &self.spans[self.operations(cluster)]
    }

    pub(crate) fn cluster_of(&self, operation: usize) -> u32 {
        self.offsets.partition_point(|&offset| offset as usize <= operation) as u32 - 1
    }

    /// The number of operations, initial reads included.
    pub(crate) fn size(&self) -> usize {
        self.initial_reads.len() + self.spans.len()
    }

    #[inline]
    pub(crate) fn least_finish(&self, cluster: u32) -> u32 {
        self.finishes[self.operations(cluster).start]
    }

    #[inline]
    pub(crate) fn greatest_start(&self, cluster: u32) -> u32 {
        self.spans[self.operations(cluster).end - 1].start
    }

    /// The operation that finishes first and the one that starts last: as a rule, those that suffer
    /// most when the cluster goes late and when it goes early.
    pub(crate) fn extremes(&self, cluster: u32) -> [usize; 2] {
        let operations = self.operations(cluster);
        let first = operations.clone().find(|&op| self.spans[op].finish == self.least_finish(cluster));
        [first.unwrap_or(operations.start), operations.end - 1]
    }

    /// Whether the two clusters have an inversion whichever goes first.
    #[inline]
    pub(crate) fn in_conflict(&self, a: u32, b: u32) -> bool {
        self.least_finish(a) < self.greatest_start(b) && self.least_finish(b) < self.greatest_start(a)
    }

    /// The inversions between one operation and the whole of another cluster.
    #[inline]
    pub(crate) fn inversion_cost(&self, span: Span, other: u32) -> InversionCost {
        let (spans, finishes) = (self.spans_of(other), &self.finishes[self.operations(other)]);
        InversionCost {
            ahead: finishes.partition_point(|&finish| finish < span.start) as i32,
            behind: (spans.len() - spans.partition_point(|other| other.start <= span.finish)) as i32,
        }
    }

    /// The operation's inversions with the initial reads, and within its own cluster.
    pub(crate) fn fixed_cost(&self, span: Span) -> i32 {
        let before = self.initial_reads.partition_point(|read| read.start <= span.finish);
        (self.initial_reads.len() - before) as i32 + self.inner_cost(span) as i32
    }

    fn inner_cost(&self, span: Span) -> u32 {
        self.inner_inversions.get(span.finish as usize).copied().unwrap_or(0)
    }

    /// The inversions of each operation under `order`: the initial reads, then cluster after cluster.
    pub(crate) fn count(&self, order: &[u32]) -> Vec<u32> {
        let mut permutation = Vec::with_capacity(self.initial_reads.len() + self.spans.len());
        permutation.extend(&self.initial_reads);
        order.iter().for_each(|&cluster| permutation.extend(self.spans_of(cluster)));
        let mut counts = count::inversions(&permutation);
        counts.iter_mut().zip(permutation).for_each(|(count, span)| *count += self.inner_cost(span));
        counts
    }
}

/// The input indices of each cluster's operations, the write first.
struct Members {
    indices: Vec<u32>,
    offsets: Vec<u32>,
    initial_reads: Vec<u32>,
}

impl Members {
    fn new(register: &Register) -> Self {
        let mut offsets = vec![0; register.clusters.len() + 1];
        for role in &register.roles {
            if let Role::Member(cluster) = *role {
                offsets[cluster as usize + 1] += 1;
            }
        }
        for cluster in 1..offsets.len() {
            offsets[cluster] += offsets[cluster - 1];
        }
        let mut indices = vec![0; offsets[register.clusters.len()] as usize];
        let mut last_filled = offsets.clone();
        let mut initial_reads = Vec::new();
        for (index, role) in (0..).zip(&register.roles) {
            match *role {
                Role::Dropped => {}
                Role::InitialRead => initial_reads.push(index),
                Role::Member(id) if register.clusters[id as usize].write == index => {
                    indices[offsets[id as usize] as usize] = index;
                }
                Role::Member(id) => {
                    last_filled[id as usize] += 1;
                    indices[last_filled[id as usize] as usize] = index;
                }
            }
        }
        Self { indices, offsets, initial_reads }
    }

    fn of(&self, cluster: u32) -> &[u32] {
        &self.indices[self.offsets[cluster as usize] as usize..self.offsets[cluster as usize + 1] as usize]
    }
}
