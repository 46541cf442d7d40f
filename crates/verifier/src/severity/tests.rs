//! Each bound on its own, against the definitions. Through the public API, one that claims too much would
//! hide behind another that finds the answer first.

use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::general::{self, Found};
use crate::testing::{least_over_orders, mixed_keys, seeded, true_i, unlimited};
use crate::{Options, anomalies, is_i_atomic, score};

fn overlap(op: &Operation, after: &[Operation]) -> u64 {
    after.iter().map(|other| (op.start - other.finish).max(0) as u64).max().unwrap_or(0)
}

fn true_gamma(history: &[Operation]) -> Option<u64> {
    least_over_orders(history, |op, _, after| Some(overlap(op, after)))
}

fn true_delta(history: &[Operation]) -> Option<u64> {
    least_over_orders(history, |op, _, after| {
        Some(overlap(op, after)).filter(|&by| by == 0 || order::is_read(op))
    })
}

fn without_anomalies(most: usize) -> impl Strategy<Value = Vec<Operation>> {
    mixed_keys(most).prop_filter("anomalous", |key| anomalies::find(key, &Supply::new(key)).is_empty())
}

fn recount(history: &[Operation], order: &[u32]) -> Option<u64> {
    Proven::new(history.to_vec(), Supply::new(history)).offer(order)
}

fn holds(bounds: OpenBounds, truth: Option<u64>) -> bool {
    truth.map_or(bounds.upper.is_none(), |truth| {
        (bounds.lower..=bounds.upper.unwrap_or(u64::MAX)).contains(&truth)
    })
}

fn patient() -> Options {
    Options::default().budget(Duration::MAX)
}

proptest! {
    #![proptest_config(ProptestConfig { max_local_rejects: u32::MAX, ..seeded(1500) })]

    #[test]
    fn lost_updates_and_unreachable_values_leave_no_legal_order(key in mixed_keys(9)) {
        let anomalies = anomalies::find(&key, &Supply::new(&key));
        if anomalies.iter().any(|it| matches!(it.kind, AnomalyKind::LostUpdate | AnomalyKind::NoLegalOrder)) {
            prop_assert_eq!(true_i(&key), None);
        }
        prop_assert!(anomalies.is_empty() || true_i(&key) != Some(0));
    }

    #[test]
    fn certain_blocks_never_overstate_and_are_exact_without_ambiguity(key in without_anomalies(11)) {
        let supply = Supply::new(&key);
        let blocks = Blocks::certain(&key, &supply);
        let gamma = order::shifts(&key, &blocks.best_for_gamma(&key)).gamma;
        let delta = blocks.best_for_delta(&key, 0).and_then(|order| order::shifts(&key, &order).delta);
        prop_assert_eq!(conflict::worst(&key, &blocks).is_some(), gamma > 0);
        let mut solver = BlockSolver::new(&key, blocks);
        while solver.i.is_open(None) {
            solver.refine(0, None, Deadline::after(Duration::MAX));
        }
        let i = if gamma == 0 { 0 } else { solver.i.bounds().lower };
        prop_assert_eq!(order::inversions(&key, &solver.order()).into_iter().max().unwrap_or(0), i as u32);

        let truth = [true_i(&key), true_gamma(&key), true_delta(&key)];
        for (found, truth) in [Some(i), Some(gamma), delta].into_iter().zip(truth) {
            prop_assert!(found.unwrap_or(u64::MAX) <= truth.unwrap_or(u64::MAX));
            prop_assert!(supply.is_ambiguous() || found == truth);
        }
    }

    #[test]
    fn the_search_is_exact_and_no_window_refutes_the_optimum(key in mixed_keys(11)) {
        let problem = Problem::new(&key, &Supply::new(&key));
        let run = |window, target| search::run(&problem, window, target as u32, &mut 0, &mut unlimited()).unwrap();
        let all = problem.required();
        let Some(i) = true_i(&key) else {
            prop_assert_eq!(run(0..all, key.len() as u64), Answer::Refuted);
            return Ok(());
        };
        prop_assert!(matches!(run(0..all, i), Answer::Order(order) if recount(&key, &order) == Some(i)));
        prop_assert!(i == 0 || run(0..all, i - 1) == Answer::Refuted);
        prop_assert!((1..all).all(|skipped| run(skipped..all, i) != Answer::Refuted));
    }

    #[test]
    fn the_general_search_gives_an_order_without_inversions(key in mixed_keys(11), widening in 0..16i64) {
        let key: Vec<_> = key.into_iter().map(|op| Operation { finish: op.finish + widening, ..op }).collect();
        match general::find_order(&key, &mut unlimited()).unwrap() {
            Found::Order(order) => prop_assert_eq!(recount(&key, &order), Some(0)),
            Found::Refuted => prop_assert_ne!(true_i(&key), Some(0)),
        }
    }

    #[test]
    fn bisection_alone_finds_gamma_and_delta(key in mixed_keys(10)) {
        if true_gamma(&key) != Some(0) {
            let mut proven = Proven::new(key.clone(), Supply::new(&key));
            Shift::Delta.narrow(&mut proven, true, &mut unlimited());
            prop_assert_eq!(proven.delta.map(OpenBounds::exact), true_delta(&key).map(Some));
            Shift::Gamma.narrow(&mut proven, true, &mut unlimited());
            prop_assert_eq!(proven.has_order.then(|| proven.gamma.exact()), true_gamma(&key).map(Some));
        }
    }

    #[test]
    fn every_guess_is_a_legal_order(key in without_anomalies(14)) {
        let supply = Supply::new(&key);
        if let Some(ties) = guess::nearest_writes(&key, &supply) {
            let first = Blocks::new(&key, &supply, &ties).best_for_gamma(&key);
            let moved = guess::move_reads(&key, &supply, &first, &mut unlimited());
            let again = Blocks::new(&key, &supply, &guess::ties_of(&key, &supply, &moved)).best_for_gamma(&key);
            prop_assert!([first, moved, again].iter().all(|order| recount(&key, order).is_some()));
        }
    }

    #[test]
    fn all_together_are_exact(key in without_anomalies(11)) {
        let (assessment, i) = (score(&key, &patient()).unwrap(), true_i(&key));
        prop_assert_eq!(assessment.linearizable(), Some(i == Some(0)));
        prop_assert_eq!(matches!(assessment, Assessment::Anomalous(_)), i.is_none());
        if let Some(severity) = assessment.severity() {
            prop_assert_eq!((severity.i.exact(), severity.gamma.exact()), (i, true_gamma(&key)));
            prop_assert_eq!(severity.delta.map(OpenBounds::exact), true_delta(&key).map(Some));
            let order: Vec<u32> = severity.order.iter().flatten().map(|&op| op as u32).collect();
            prop_assert_eq!(recount(&key, &order), i);
        }
        for asked in [0, 1, 2, 4, u64::MAX] {
            prop_assert_eq!(is_i_atomic(&key, asked, &patient()), Ok(Some(i.is_some_and(|i| i <= asked))));
        }
    }

    #[test]
    fn bounds_hold_however_short_the_budget(key in without_anomalies(11), microseconds in 0..200u64) {
        let assessment = score(&key, &patient().budget(Duration::from_micros(microseconds))).unwrap();
        if let Some(severity) = assessment.severity() {
            prop_assert!(holds(severity.i, true_i(&key)) && holds(severity.gamma, true_gamma(&key)));
            let delta = true_delta(&key);
            prop_assert!(severity.delta.map_or(delta.is_none(), |bounds| holds(bounds, delta)));
        }
    }

    #[test]
    fn extreme_times_change_no_count(key in without_anomalies(8)) {
        let stretch = |time: i64| time.saturating_sub(10).saturating_mul(i64::MAX / 8);
        let stretched = |op: Operation| Operation { start: stretch(op.start), finish: stretch(op.finish), ..op };
        let key: Vec<_> = key.into_iter().map(stretched).collect();
        if let Some(severity) = score(&key, &patient()).unwrap().severity() {
            prop_assert_eq!(severity.i.exact(), true_i(&key));
        }
    }
}
