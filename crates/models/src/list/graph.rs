//! Adya's dependencies between transactions, and the parts of their graph that have cycles.

use std::ops::Range;

use rayon::prelude::*;

use super::lists::ListId;

/// A transaction or, numbered after those, the junction of a list. Through that, n readers precede m writers by n + m edges.
pub(super) type Node = u32;

/// Why one transaction precedes another. Of two between the same pair, the first breaks more levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Dependency {
    /// The second appended after the first.
    Ww,
    /// The second read what the first appended.
    Wr,
    /// An `Rw` whose reader then appended to the list. Under snapshot isolation the first to commit wins, so it
    /// also appended first.
    RwThenWrite,
    /// The first did not read what the second appended.
    Rw,
    /// The second half of an `Rw` that leads to a junction.
    Onward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub(super) from: Node,
    pub(super) to: Node,
    pub(super) dependency: Dependency,
    pub(super) list: ListId,
}

/// Each node's successors, one list after another.
pub(super) struct Digraph {
    starts: Vec<usize>,
    targets: Vec<Node>,
}

impl Digraph {
    /// It keeps the order of each node's `arcs`.
    pub(super) fn new(size: usize, arcs: impl DoubleEndedIterator<Item = (Node, Node)> + Clone) -> Self {
        let mut starts = vec![0; size + 1];
        arcs.clone().for_each(|(from, _)| starts[from as usize] += 1);
        (0..size).for_each(|node| starts[node + 1] += starts[node]);
        let mut targets = vec![0; starts[size]];
        for (from, to) in arcs.rev() {
            starts[from as usize] -= 1;
            targets[starts[from as usize]] = to;
        }
        Self { starts, targets }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of a node's arcs, were they all sorted by their source.
    pub(super) fn places(&self, node: Node) -> Range<usize> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    pub(super) fn successors(&self, node: Node) -> &[Node] {
        &self.targets[self.places(node)]
    }

    /// The strongly connected component of each node, by Tarjan's algorithm. No arc leads to a greater number.
    pub(super) fn components(&self) -> Vec<u32> {
        const NONE: u32 = u32::MAX;
        let (mut component, mut lowest) = (vec![NONE; self.len()], vec![NONE; self.len()]);
        let (mut open, mut path, mut count) = (Vec::new(), Vec::new(), 0);
        // From the last, so that the numbers mostly follow time, backwards.
        for root in (0..self.len() as Node).rev() {
            let mut entered = Some(root).filter(|_| lowest[root as usize] == NONE);
            loop {
                if let Some(node) = entered.take() {
                    lowest[node as usize] = open.len() as u32;
                    path.push((node as usize, open.len(), self.successors(node)));
                    open.push(node as usize);
                }
                let Some((node, depth, rest)) = path.last_mut() else { break };
                match rest.first().map(|&next| next as usize) {
                    Some(next) if lowest[next] == NONE => entered = Some(next as Node),
                    Some(next) => {
                        if component[next] == NONE {
                            lowest[*node] = lowest[*node].min(lowest[next]);
                        }
                        *rest = &rest[1..];
                    }
                    None => {
                        if lowest[*node] as usize == *depth {
                            open.drain(*depth..).for_each(|member| component[member] = count);
                            count += 1;
                        }
                        path.pop();
                    }
                }
            }
        }
        component
    }
}

/// Nodes that all reach one another. They are numbered anew, from 0.
#[derive(Default)]
pub(super) struct Component {
    /// Their numbers outside it, in order.
    pub(super) nodes: Vec<Node>,
    /// How many of those are transactions, which come first.
    pub(super) transactions: usize,
    /// In order, and only the gravest between each pair.
    pub(super) edges: Vec<Edge>,
}

impl Component {
    /// Those of more than one node, in a graph of `size` nodes that begins with so many `transactions`. The `links` join
    /// nodes as well, and are no edges of the result.
    pub(super) fn all(size: usize, transactions: u32, edges: &[Edge], links: &[(Node, Node)]) -> Vec<Self> {
        let arcs = edges.iter().map(|edge| (edge.from, edge.to)).chain(links.iter().copied());
        let numbers = Digraph::new(size, arcs).components();
        let mut sizes = vec![0u32; size];
        numbers.iter().for_each(|&number| sizes[number as usize] += 1);
        let (mut all, mut places, mut local) = (Vec::<Self>::new(), vec![None; size], vec![0; size]);
        for (node, number) in (0..).zip(&numbers).filter(|&(_, &number)| sizes[number as usize] > 1) {
            let place = *places[*number as usize].get_or_insert_with(|| {
                all.push(Self::default());
                all.len() as u32 - 1
            });
            let component = &mut all[place as usize];
            local[node as usize] = component.nodes.len() as Node;
            component.nodes.push(node);
            component.transactions += usize::from(node < transactions);
        }
        for edge in edges {
            let (from, to) = (edge.from as usize, edge.to as usize);
            if let Some(place) = places[numbers[from] as usize].filter(|_| numbers[from] == numbers[to]) {
                all[place as usize].edges.push(Edge { from: local[from], to: local[to], ..*edge });
            }
        }
        all.par_iter_mut().for_each(|component| {
            component.edges.sort_unstable();
            component.edges.dedup_by_key(|edge| (edge.from, edge.to));
        });
        all
    }

    /// With the edges whose dependency is at most this.
    pub(super) fn up_to(&self, last: Dependency) -> Digraph {
        let edges = self.edges.iter().filter(|edge| edge.dependency <= last);
        Digraph::new(self.nodes.len(), edges.map(|edge| (edge.from, edge.to)))
    }

    /// A graph of the [`snapshot`] and the [`commit`] of each transaction. Snapshot isolation allows it no cycle.
    pub(super) fn events(&self) -> Digraph {
        let own = (0..self.nodes.len() as Node).map(|node| (snapshot(node), commit(node)));
        let arcs = |&Edge { from, to, dependency, .. }: &Edge| match dependency {
            Dependency::Rw => (snapshot(from), commit(to)),
            Dependency::Onward => (commit(from), commit(to)),
            _ => (commit(from), snapshot(to)),
        };
        Digraph::new(2 * self.nodes.len(), own.chain(self.edges.iter().map(arcs)))
    }

    /// A path of its own edges as one between transactions outside it.
    pub(super) fn outside(&self, path: &[Edge]) -> Vec<Edge> {
        let node = |local: Node| self.nodes[local as usize];
        without_junctions(path.iter().map(|edge| Edge { from: node(edge.from), to: node(edge.to), ..*edge }))
    }
}

/// The moment as of which a transaction reads.
pub(super) fn snapshot(node: Node) -> Node {
    2 * node
}

/// The moment at which its appends take effect.
pub(super) fn commit(node: Node) -> Node {
    2 * node + 1
}

/// Joins the halves of each edge through a junction. The path must not begin at one.
pub(super) fn without_junctions(path: impl Iterator<Item = Edge>) -> Vec<Edge> {
    let mut edges: Vec<Edge> = Vec::new();
    for edge in path {
        match edges.last_mut() {
            Some(half) if edge.dependency == Dependency::Onward => half.to = edge.to,
            _ => edges.push(edge),
        }
    }
    edges
}
