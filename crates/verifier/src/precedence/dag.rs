//! A graph without a cycle, with what each node inherits from its ancestors and its descendants.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::count::Span;

/// The greatest weight that [`Dag::order`] takes.
pub(super) const FULL_WEIGHT: u64 = 4;

pub(super) struct Dag {
    spans: Vec<Span>,
    pub(super) successors: Neighbours,
    pub(super) predecessors: Neighbours,
    /// The latest start among each node and its ancestors.
    latest_start: Vec<u32>,
    /// Which of each node and its descendants finishes first.
    first_to_finish: Vec<u32>,
}

/// Each node's neighbours on one side, one list after another.
pub(super) struct Neighbours {
    starts: Vec<usize>,
    nodes: Vec<u32>,
}

impl Neighbours {
    fn new(size: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; size + 1];
        edges.clone().for_each(|(from, _)| starts[from as usize] += 1);
        for node in 0..size {
            starts[node + 1] += starts[node];
        }
        let mut nodes = vec![0; starts[size]];
        for (from, to) in edges {
            starts[from as usize] -= 1;
            nodes[starts[from as usize]] = to;
        }
        Self { starts, nodes }
    }

    pub(super) fn of(&self, node: usize) -> impl ExactSizeIterator<Item = usize> {
        self.nodes[self.starts[node]..self.starts[node + 1]].iter().map(|&other| other as usize)
    }
}

impl Dag {
    /// `None` if there is a cycle.
    pub(super) fn new(spans: Vec<Span>, edges: &[(u32, u32)]) -> Option<Self> {
        let size = spans.len();
        let mut dag = Self {
            successors: Neighbours::new(size, edges.iter().copied()),
            predecessors: Neighbours::new(size, edges.iter().map(|&(from, to)| (to, from))),
            latest_start: spans.iter().map(|span| span.start).collect(),
            first_to_finish: (0..size as u32).collect(),
            spans,
        };
        let order = Some(dag.order(0)).filter(|order| order.len() == size)?;
        for node in order.iter().map(|&node| node as usize) {
            let inherited = dag.predecessors.of(node).map(|other| dag.latest_start[other]);
            dag.latest_start[node] = inherited.fold(dag.latest_start[node], u32::max);
        }
        for node in order.iter().rev().map(|&node| node as usize) {
            let candidates = dag.successors.of(node).chain([node]).map(|other| dag.first_to_finish[other]);
            dag.first_to_finish[node] = candidates.min_by_key(|&other| dag.spans[other as usize].finish)?;
        }
        Some(dag)
    }

    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    pub(super) fn span(&self, node: usize) -> Span {
        self.spans[node]
    }

    /// The latest start among the node and its ancestors.
    pub(super) fn latest_start(&self, node: usize) -> u32 {
        self.latest_start[node]
    }

    /// The earliest finish among the node and its descendants.
    pub(super) fn earliest_finish(&self, node: usize) -> u32 {
        self.spans[self.first_to_finish[node] as usize].finish
    }

    /// The descendant that finished first, if that was before the node began.
    pub(super) fn earliest_overtaken(&self, node: usize) -> Option<usize> {
        (self.earliest_finish(node) < self.spans[node].start).then_some(self.first_to_finish[node] as usize)
    }

    /// A legal order, in which a node stands between its latest start and its earliest finish: at the first with a
    /// `weight` of 0, and at the second with [`FULL_WEIGHT`]. It lacks the nodes on and after a cycle.
    pub(super) fn order(&self, weight: u64) -> Vec<u32> {
        let entry = |node: usize| {
            let (start, finish) = (u64::from(self.latest_start(node)), u64::from(self.earliest_finish(node)));
            Reverse(((FULL_WEIGHT - weight) * start + weight * finish, self.spans[node].start, node as u32))
        };
        let mut waiting_for: Vec<usize> =
            (0..self.len()).map(|node| self.predecessors.of(node).len()).collect();
        let mut ready: BinaryHeap<_> =
            (0..self.len()).filter(|&node| waiting_for[node] == 0).map(entry).collect();
        let mut order = Vec::with_capacity(self.len());
        while let Some(Reverse((.., node))) = ready.pop() {
            order.push(node);
            for next in self.successors.of(node as usize) {
                waiting_for[next] -= 1;
                ready.extend((waiting_for[next] == 0).then(|| entry(next)));
            }
        }
        order
    }
}
