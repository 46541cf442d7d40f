//! A part of a key's history that can be scored on its own, in the form that the searches work on.

use std::ops::Range;

use crate::count::{self, Span};
use crate::register::{Register, Role};
use crate::zones::Split;

/// Clusters are numbered from 0 by the middle of their zones, which is a good first order.
///
/// Reads of the initial value always go first, so they are no cluster here. What they cost is fixed,
/// and the searches see it only through [`Chunk::fixed_cost`].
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
}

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
        let operations = indices.map(|&index| &register.operations[index as usize]);
        let ranked = count::rank(operations.map(|op| (op.start, op.latest_effect())));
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

    /// The inversions of each operation under `order`: the initial reads, then cluster after cluster.
    pub(crate) fn count(&self, order: &[u32]) -> Vec<u32> {
        let mut permutation = Vec::with_capacity(self.initial_reads.len() + self.spans.len());
        permutation.extend(&self.initial_reads);
        order.iter().for_each(|&cluster| permutation.extend(self.spans_of(cluster)));
        count::inversions(&permutation)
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
