//! Each way of refuting a target, on its own, against the paper's search.
//!
//! Tests through the public API cannot do this: the local search usually finds the optimum first, and a
//! method that refutes too much is then only ever asked about targets that are indeed impossible.

use proptest::prelude::*;
use proptest::sample::Index;

use super::arrangement::Arrangement;
use super::pivots::Pivots;
use super::propagation::Propagator;
use super::window::Window;
use super::*;
use crate::effort::Exhausted;
use crate::testing::{chunks, seeded, unlimited};

/// The least i of the chunk, apart from the initial reads' own inversions.
fn optimum(chunk: &Chunk) -> u32 {
    (0..).find(|&i| paper::search(chunk, i, &mut unlimited()) != Ok(Answer::Refuted)).unwrap()
}

fn worst(chunk: &Chunk, order: &[u32]) -> u32 {
    chunk.count(order).into_iter().skip(chunk.initial_reads.len()).max().unwrap()
}

fn in_first_order(chunk: &Chunk) -> Arrangement {
    Arrangement::new(chunk, &chunk.clusters().collect::<Vec<_>>())
}

/// The answers of each complete search, with and without probing first.
fn answers(window: &Window, target: u32) -> Vec<Answer> {
    let answer = |probes: bool, search: fn(&mut Propagator, &mut Effort) -> Result<Answer, Exhausted>| {
        let effort = &mut unlimited();
        let mut state = Propagator::new(window, target, effort).unwrap()?;
        (!probes || window_search::probe(&mut state, effort).unwrap())
            .then(|| search(&mut state, effort).unwrap())
    };
    let searches = [window_search::by_pairs, window_search::by_prefixes];
    let answers = searches.into_iter().flat_map(|search| [answer(false, search), answer(true, search)]);
    answers.map(|answer| answer.unwrap_or(Answer::Refuted)).collect()
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn searches_of_a_whole_chunk_are_exact(chunk in chunks(13)) {
        let (i, all) = (optimum(&chunk), 0..chunk.writes.len());
        let window = Window::new(&chunk, &in_first_order(&chunk), all, usize::MAX, &mut unlimited()).unwrap();
        for answer in answers(&window, i) {
            prop_assert!(matches!(answer, Answer::Order(order) if worst(&chunk, &order) == i));
        }
        prop_assert!(i == 0 || answers(&window, i - 1).iter().all(|answer| *answer == Answer::Refuted));
    }

    #[test]
    fn no_window_refutes_the_optimum(chunk in chunks(13), ends: [Index; 2], rows in 2..6usize) {
        let [a, b] = ends.map(|end| end.index(chunk.writes.len()));
        let positions = a.min(b)..a.max(b) + 1;
        let window = Window::new(&chunk, &in_first_order(&chunk), positions, rows, &mut unlimited()).unwrap();
        prop_assert!(!answers(&window, optimum(&chunk)).contains(&Answer::Refuted));
    }

    #[test]
    fn no_pivots_refute_the_optimum(chunk in chunks(13), choices: [Index; 5]) {
        let (i, mut pivots) = (optimum(&chunk), Vec::new());
        for pivot in choices.map(|choice| choice.index(chunk.writes.len()) as u32) {
            if !pivots.contains(&pivot) {
                pivots.push(pivot);
                let table = Pivots::new(&chunk, pivots.clone(), &mut unlimited()).unwrap();
                prop_assert_eq!(table.refute(i, &mut unlimited()), Ok(false));
            }
        }
    }

    #[test]
    fn sliding_keeps_every_count_true(chunk in chunks(13), moves: [[Index; 2]; 6]) {
        let mut arrangement = in_first_order(&chunk);
        for [cluster, to] in moves.map(|ends| ends.map(|end| end.index(chunk.writes.len()))) {
            arrangement.slide(&chunk, cluster as u32, to, |_, _| {});
            let recounted = Arrangement::new(&chunk, &arrangement.order);
            prop_assert_eq!(arrangement.order[to], cluster as u32);
            prop_assert_eq!((&arrangement.cost, &arrangement.position), (&recounted.cost, &recounted.position));
        }
    }
}
