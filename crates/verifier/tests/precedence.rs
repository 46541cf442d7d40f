//! The scores of a precedence graph, against brute force.

use std::time::Duration;

use disorder_verifier::Options;
use disorder_verifier::precedence::Graph;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
struct Case {
    /// A junction has no start, and an operation of unknown outcome no finish.
    times: Vec<(Option<i64>, Option<i64>)>,
    edges: Vec<(usize, usize)>,
}

impl Case {
    fn graph(&self) -> Graph {
        let mut graph = Graph::default();
        for &(start, finish) in &self.times {
            match start {
                Some(start) => graph.operation(start, finish),
                None => graph.junction(),
            };
        }
        self.edges.iter().for_each(|&(first, second)| graph.precedes(first, second));
        graph
    }

    /// How long before `second` began `first` had finished, if it had.
    fn gap(&self, first: usize, second: usize) -> Option<u64> {
        let finish = self.times[first].0.and(self.times[first].1)?;
        u64::try_from(self.times[second].0? - finish).ok().filter(|&gap| gap > 0)
    }

    /// The least i and the least Γ over all legal orders that begin with `order`.
    fn brute_force(&self, order: &mut Vec<usize>) -> Option<(u64, u64)> {
        if order.len() == self.times.len() {
            let (mut counts, mut gamma) = (vec![0; order.len()], 0);
            for (place, &first) in order.iter().enumerate() {
                for &second in &order[place + 1..] {
                    if let Some(gap) = self.gap(second, first) {
                        (counts[first], counts[second], gamma) =
                            (counts[first] + 1, counts[second] + 1, gamma.max(gap));
                    }
                }
            }
            return Some((counts.into_iter().max().unwrap_or(0), gamma));
        }
        let mut best: Option<(u64, u64)> = None;
        for node in 0..self.times.len() {
            if !order.contains(&node)
                && self.edges.iter().all(|(from, to)| *to != node || order.contains(from))
            {
                order.push(node);
                best = best
                    .into_iter()
                    .chain(self.brute_force(order))
                    .reduce(|a, b| (a.0.min(b.0), a.1.min(b.1)));
                order.pop();
            }
        }
        best
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let time = (0..30i64, 0..5i64, 0..12).prop_map(|(start, length, sort)| match sort {
        0 => (None, None),
        1 => (Some(start), None),
        _ => (Some(start), Some(start + length)),
    });
    prop::collection::vec(time, 0..=8).prop_flat_map(|times| {
        let node = || 0..times.len().max(1);
        // Most edges lead to a higher number, so that few graphs have a cycle.
        let edge = (node(), node(), 0..40)
            .prop_map(|(a, b, turn)| if turn == 0 { (a, b) } else { (a.min(b), a.max(b)) });
        let edges = prop::collection::vec(edge, times.len() / 2..=times.len() * 3 / 2);
        edges.prop_map(move |mut edges| {
            edges.retain(|(from, to)| from != to);
            Case { times: times.clone(), edges }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn i_and_gamma_are_those_of_the_best_legal_order(case in cases()) {
        let (expected, scores) = (case.brute_force(&mut Vec::new()), case.graph().score(&Options::default()));
        prop_assert_eq!(scores.as_ref().map(|it| (it.i.lower, it.gamma)), expected);
        let Some((scores, (i, gamma))) = scores.zip(expected) else { return Ok(()) };
        prop_assert_eq!((scores.i.upper, scores.inversions.iter().copied().max().unwrap_or(0)), (i, i));
        prop_assert_eq!(scores.widest.and_then(|(first, second)| case.gap(second, first)).unwrap_or(0), gamma);

        let hurried = case.graph().score(&Options::default().budget(Duration::ZERO)).unwrap().i;
        prop_assert!((hurried.lower..=hurried.upper).contains(&i) && (hurried.lower == 0) == (i == 0));
    }
}

#[test]
fn those_that_ran_between_two_that_must_swap_are_shared_out() {
    let mut graph = Graph::default();
    let nodes: Vec<usize> = (0..10_002).map(|step| graph.operation(2 * step, Some(2 * step + 1))).collect();
    graph.precedes(nodes[10_001], nodes[0]);
    assert_eq!(graph.score(&Options::default()).unwrap().i.exact(), Some(5001));
}

#[test]
fn a_long_history_is_solved_a_stretch_at_a_time() {
    let mut graph = Graph::default();
    let nodes: Vec<usize> = (0..200_000).map(|step| graph.operation(2 * step, Some(2 * step + 1))).collect();
    for stretch in nodes.chunks(8) {
        graph.precedes(stretch[5], stretch[0]);
        graph.precedes(stretch[7], stretch[2]);
    }
    let mut one =
        Case { times: (0..8).map(|step| (Some(2 * step), Some(2 * step + 1))).collect(), edges: vec![] };
    one.edges = vec![(5, 0), (7, 2)];
    let patient = Options::default().budget(Duration::MAX);
    assert_eq!(graph.score(&patient).unwrap().i.exact(), one.brute_force(&mut Vec::new()).map(|(i, _)| i));
}
