//! A stretch of the history that can be solved alone, and the best order of it so far.

use rustc_hash::FxHashMap;

use super::dag::{Dag, FULL_WEIGHT};
use super::{forced, search};
use crate::count::{self, Span};
use crate::effort::Effort;

pub(super) struct Segment<'a> {
    whole: &'a Dag,
    /// Its nodes in a legal order. Everything else here numbers them by their place in this.
    nodes: &'a [u32],
    spans: Vec<Span>,
    /// Those of each node, in the best order.
    inversions: Vec<u32>,
}

impl<'a> Segment<'a> {
    pub(super) fn new(whole: &'a Dag, nodes: &'a [u32]) -> Self {
        let spans = nodes.iter().map(|&node| whole.span(node as usize));
        let spans = count::rank(spans.map(|span| (span.start.into(), span.finish.into())));
        Self { whole, nodes, inversions: count::inversions(&spans), spans }
    }

    pub(super) fn upper(&self) -> u32 {
        self.inversions.iter().copied().max().unwrap_or(0)
    }

    /// For each node of the whole graph that it has.
    pub(super) fn inversions(&self) -> impl Iterator<Item = (usize, u32)> {
        self.nodes.iter().map(|&node| node as usize).zip(self.inversions.iter().copied())
    }

    /// Looks for a better order, and for proof that there is none, until it has one with no more than `lower`, which
    /// is proved of the whole graph. Returns what is proved then.
    pub(super) fn narrow(&mut self, mut lower: u32, effort: &mut Effort) -> u32 {
        if self.upper() <= lower {
            return lower;
        }
        let dag = self.dag();
        lower = forced::of_worst(&dag, &self.inversions).max(lower);
        for weight in 0..=FULL_WEIGHT {
            if self.upper() > lower && effort.spend(dag.len()).is_ok() {
                self.offer(&dag.order(weight));
            }
        }
        lower = forced::lower_bound(&dag, &self.inversions, lower, effort);
        while self.upper() > lower {
            match search::order_within(&dag, self.upper() - 1, effort) {
                Ok(Some(order)) => self.offer(&order),
                Ok(None) => lower = self.upper(),
                Err(_) => break,
            }
        }
        lower
    }

    fn dag(&self) -> Dag {
        let places: FxHashMap<usize, u32> = self.nodes.iter().map(|&node| node as usize).zip(0..).collect();
        let mut edges = Vec::new();
        for (&node, place) in self.nodes.iter().zip(0..) {
            let successors = self.whole.successors.of(node as usize).filter_map(|next| places.get(&next));
            edges.extend(successors.map(|&next| (place, next)));
        }
        Dag::new(self.spans.clone(), &edges).expect("a part of a graph without a cycle has none")
    }

    /// Keeps `order` if it is better. Its inversions are counted here, whatever found it.
    fn offer(&mut self, order: &[u32]) {
        let counts = count::inversions(&Vec::from_iter(order.iter().map(|&node| self.spans[node as usize])));
        if counts.iter().copied().max() < Some(self.upper()) {
            order.iter().zip(counts).for_each(|(&node, count)| self.inversions[node as usize] = count);
        }
    }
}
