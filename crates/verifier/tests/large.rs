//! Shapes that real faults give, at sizes that no brute force reaches, and the sharing of the budget.

use std::time::Duration;

use crate::support::simulation::{Simulation, one_stale_read};
use crate::support::{patient, scores, scores_with};
use disorder_verifier::{Bounds, Operation, Options, inversions, is_i_atomic, score_keys};

fn assert_exact_and_attained(history: &[Operation]) {
    let scores = scores(history);
    assert_eq!(scores.i.exact(), inversions(history, &scores.order).unwrap().into_iter().max());
}

#[test]
fn one_stale_read_shares_what_it_spans_with_its_write() {
    assert_eq!(scores(&one_stale_read(10_000, |_| 0)).i, Bounds::exactly(5000));
    // Clusters of two cannot share out 2 × 10,001 evenly, but two of one make it possible.
    assert_eq!(scores(&one_stale_read(10_001, |_| 1)).i, Bounds::exactly(10_002));
    let with_odd_clusters = one_stale_read(10_002, |value| u64::from(value != 100 && value != 9000));
    assert_eq!(scores(&with_odd_clusters).i, Bounds::exactly(10_001));
}

#[test]
fn steady_lag_is_exact() {
    assert_exact_and_attained(&Simulation::lagging(20_000, 30).run(1));
}

#[test]
fn two_replicas_cut_off_at_different_values_are_exact() {
    let simulation = Simulation { lags: vec![0, 5, 20], cut: 1000..2500, ..Simulation::linearizable(3000) };
    assert_exact_and_attained(&simulation.run(1));
}

#[test]
fn many_concurrent_clients_of_a_sound_store_raise_no_alarm() {
    let simulation = Simulation { concurrency: 64, unknown_share: 0.1, ..Simulation::linearizable(20_000) };
    let scores = scores(&simulation.run(1));
    assert_eq!((scores.i, scores.stale_reads, scores.explanation), (Bounds::exactly(0), 0, None));
}

#[test]
fn results_depend_neither_on_threads_nor_on_other_keys() {
    let keys: Vec<_> = (0..12).map(|seed| Simulation::lagging(600, 5 * seed as i64).run(seed)).collect();
    let together = score_keys(&keys, &patient()).unwrap();
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(together, one_thread.install(|| score_keys(&keys, &patient())).unwrap());
    for (key, assessment) in keys.iter().zip(&together) {
        assert_eq!(assessment.scores(), Some(&scores(key)));
    }
}

#[test]
fn without_any_budget_there_is_still_a_verdict_and_an_order() {
    let history = Simulation::lagging(5000, 40).run(1);
    let (hasty, exact) = (scores_with(&history, &patient().budget(Duration::ZERO)), scores(&history));
    assert!(0 < hasty.i.lower && hasty.i.lower < exact.i.lower && exact.i.upper < hasty.i.upper);
    assert_eq!(Some(hasty.i.upper), inversions(&history, &hasty.order).unwrap().into_iter().max());
    assert_eq!((hasty.delta, hasty.gamma, hasty.explanation), (exact.delta, exact.gamma, exact.explanation));
    assert_eq!(is_i_atomic(&history, exact.i.upper, &patient().budget(Duration::ZERO)), Ok(None));
}

#[test]
fn limits_and_an_endless_budget_change_no_score() {
    let history = Simulation::lagging(2000, 40).run(2);
    let plain = scores(&history);
    for below in [0, 1] {
        let options = Options::default()
            .budget(Duration::MAX)
            .max_i(plain.i.upper - below)
            .max_i_sum(plain.i_sum.upper - below)
            .max_k(plain.k.upper - below);
        let limited = scores_with(&history, &options);
        assert_eq!((limited.i, limited.i_sum, limited.k), (plain.i, plain.i_sum, plain.k));
    }
}

#[test]
fn a_key_that_is_too_large_for_the_budget_gets_its_verdict_and_true_bounds() {
    let hurried = Options::default().budget(Duration::from_secs(1));
    assert!(!hurried.is_too_large(2_000_000) && !Options::default().is_too_large(10_000_000));
    let history = one_stale_read(2_000_000, |_| 0);
    let scores = scores_with(&history, &hurried);
    assert_eq!((scores.i.lower, scores.i.upper), (1_000_000, history.len() as u64 - 1));
    assert_eq!((scores.k.lower, scores.stale_reads), (2_000_001, 1));
}
