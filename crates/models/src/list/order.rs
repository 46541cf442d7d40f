//! How far the serial orders of a key's transactions are from real time.

use std::collections::VecDeque;

use disorder_verifier::Options;
use disorder_verifier::precedence::{Graph, Scores};

use super::graph::{Digraph, Edge, Node, without_junctions};
use super::lists::Lists;

pub(super) struct Order {
    pub(super) scores: Scores,
    /// The node that each of the scores' nodes stands for.
    nodes: Vec<Node>,
}

impl Order {
    /// `None` if there is a cycle.
    pub(super) fn new(lists: &Lists, committed: &[bool], edges: &[Edge], options: &Options) -> Option<Self> {
        const ABSENT: u32 = u32::MAX;
        let (mut graph, mut nodes) = (Graph::default(), Vec::new());
        let mut places = vec![ABSENT; lists.nodes()];
        for transaction in (0..lists.count()).filter(|&it| committed[it as usize]) {
            let (start, finish) = (lists.operation(transaction).start(), lists.finish(transaction));
            places[transaction as usize] =
                graph.operation(start as i64, finish.map(|time| time as i64)) as u32;
            nodes.push(transaction);
        }
        // A final read orders others, as a junction does, and is itself inverted with none.
        for edge in edges {
            let [from, to] = [edge.from, edge.to].map(|node| {
                if places[node as usize] == ABSENT {
                    places[node as usize] = graph.junction() as u32;
                }
                places[node as usize] as usize
            });
            graph.precedes(from, to);
        }
        Some(Self { scores: graph.score(options)?, nodes })
    }

    /// By the index of the operation.
    pub(super) fn inversions(&self, lists: &Lists) -> Vec<u64> {
        let mut inversions = vec![0; lists.count() as usize];
        self.nodes
            .iter()
            .zip(&self.scores.inversions)
            .for_each(|(&node, &count)| inversions[node as usize] = count);
        inversions
    }

    /// A path to a transaction that had finished before the first began: one edge if one will do, the widest such.
    pub(super) fn against_time(&self, lists: &Lists, edges: &[Edge]) -> Option<Vec<Edge>> {
        let (first, last) = self.scores.widest.map(|(first, last)| (self.nodes[first], self.nodes[last]))?;
        let gap = |edge: &Edge| {
            let finish = (edge.from.max(edge.to) < lists.count()).then(|| lists.finish(edge.to))??;
            lists.operation(edge.from).start().checked_sub(finish).filter(|&gap| gap > 0)
        };
        if let Some((_, edge)) = edges.iter().filter_map(|edge| Some((gap(edge)?, *edge))).max() {
            return Some(vec![edge]);
        }

        let size = lists.nodes();
        // Its arcs lead from each node to the places of its edges.
        let leaving =
            Digraph::new(size, edges.iter().enumerate().map(|(place, edge)| (edge.from, place as u32)));
        let (mut reached_by, mut open) = (vec![None; size], VecDeque::from([first]));
        while let Some(node) = open.pop_front().filter(|_| reached_by[last as usize].is_none()) {
            for edge in leaving.successors(node).iter().map(|&place| &edges[place as usize]) {
                reached_by[edge.to as usize].get_or_insert_with(|| {
                    open.push_back(edge.to);
                    edge
                });
            }
        }
        let backwards =
            std::iter::successors(reached_by[last as usize], |edge| reached_by[edge.from as usize]);
        Some(without_junctions(Vec::from_iter(backwards).into_iter().rev().copied()))
    }
}
