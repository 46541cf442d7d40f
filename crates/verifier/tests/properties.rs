//! Every score against its definition, on generated histories.

use std::time::Duration;

use crate::support::definitions::{self, effective, ops};
use crate::support::simulation::Simulation;
use crate::support::{patient, scores, scores_with, seeded};
use disorder_verifier::{Action, Bounds, Operation, Outcome, Solver, inversions, is_i_atomic, stale_reads};
use proptest::collection::vec;
use proptest::prelude::*;

/// An operation's start and length, and a roll for its outcome.
type Draw = (i64, i64, i32);

/// Histories without anomalies, in any order: tied times, initial reads, and every outcome.
fn histories(most_writes: usize, most_reads: usize, horizon: i64) -> impl Strategy<Value = Vec<Operation>> {
    let timing = move |longest: i64| (0..horizon, 0..=longest, 0..16);
    let parts = prop_oneof![Just(0), Just(horizon / 8), Just(horizon / 2)].prop_flat_map(move |longest| {
        (vec(timing(longest), 1..=most_writes), vec((0..1000usize, timing(longest)), 0..=most_reads))
    });
    let build = |(writes, reads): (Vec<Draw>, Vec<(usize, Draw)>)| {
        let outcome =
            |roll| [Outcome::Failed, Outcome::Unknown].get(roll as usize).copied().unwrap_or(Outcome::Ok);
        let mut history = Vec::new();
        for (value, &(start, length, roll)) in (0..).zip(&writes) {
            history.push(Operation::write(value, start, start + length).with_outcome(outcome(roll)));
        }
        for (choice, (start, length, roll)) in reads {
            let is_possible = |&write: &usize| {
                history[write].outcome != Outcome::Failed && writes[write].0 <= start + length
            };
            let possible: Vec<usize> = (0..writes.len()).filter(is_possible).collect();
            let value =
                (choice >= 50 && !possible.is_empty()).then(|| possible[choice % possible.len()] as u64);
            history.push(Operation::read(value, start, start + length).with_outcome(outcome(roll)));
        }
        history
    };
    parts.prop_map(build).prop_shuffle()
}

fn tiny_histories() -> impl Strategy<Value = Vec<Operation>> {
    histories(4, 4, 16)
}

/// The same, with times from one end of `i64` to the other.
fn extreme_histories() -> impl Strategy<Value = Vec<Operation>> {
    const TIMES: [i64; 9] = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, i64::MAX / 2, i64::MAX - 1, i64::MAX];
    let stretch = |op: Operation| {
        Operation::new(
            op.action,
            TIMES[op.start.min(8) as usize],
            TIMES[op.finish.min(8) as usize],
            op.outcome,
        )
    };
    histories(4, 4, 9).prop_map(move |history| history.into_iter().map(stretch).collect())
}

fn simulated_histories(operations: usize, most_lag: i64) -> impl Strategy<Value = Vec<Operation>> {
    let faults = (1..=most_lag, 1..=most_lag, 0..=most_lag);
    (faults, 0..3i64, 0.2..0.7, any::<u64>()).prop_map(
        move |((near, far, cut), concurrency, write_share, seed)| {
            let (lags, cut) = (vec![0, near, far], 50..50 + cut);
            Simulation { operations, concurrency, write_share, lags, cut, unknown_share: 0.02 }.run(seed)
        },
    )
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn i_and_i_sum_are_the_least_over_legal_permutations(history in tiny_histories()) {
        let (i, i_sum) = definitions::i_and_i_sum(&ops(&history));
        for solver in [Solver::Full, Solver::Paper] {
            let scores = scores_with(&history, &patient().solver(solver));
            prop_assert_eq!((scores.i, scores.i_sum), (Bounds::exactly(i), Bounds::exactly(i_sum)));
            prop_assert_eq!(definitions::i_of_order(&history, &scores.order), i);
        }
        prop_assert_eq!(definitions::i_and_i_sum_by_subsets(&ops(&history)), (i, i_sum));
    }

    #[test]
    fn k_is_the_least_over_permutations_that_respect_time(history in tiny_histories()) {
        let k = definitions::k(&ops(&history));
        prop_assert_eq!(scores(&history).k, Bounds::exactly(k));
        prop_assert_eq!(definitions::k_by_write_orders(&ops(&history)), k);
    }

    #[test]
    fn delta_and_gamma_are_just_enough(history in prop_oneof![tiny_histories(), extreme_histories()]) {
        let (scores, ops) = (scores(&history), ops(&history));
        prop_assert!(definitions::is_linearizable_with_reads_earlier(&ops, scores.delta));
        prop_assert!(scores.delta == 0 || !definitions::is_linearizable_with_reads_earlier(&ops, scores.delta - 1));
        prop_assert!(definitions::is_linearizable_widened(&ops, scores.gamma));
        prop_assert!(scores.gamma == 0 || !definitions::is_linearizable_widened(&ops, scores.gamma - 1));
    }

    #[test]
    fn extreme_times_change_no_count(history in extreme_histories()) {
        let (scores, ops) = (scores(&history), ops(&history));
        let (i, i_sum) = definitions::i_and_i_sum(&ops);
        prop_assert_eq!([scores.i, scores.i_sum, scores.k], [i, i_sum, definitions::k(&ops)].map(Bounds::exactly));
    }

    #[test]
    fn stale_reads_are_as_defined(history in prop_oneof![histories(10, 15, 40), extreme_histories()]) {
        let ops = ops(&history);
        let reads = history.iter().enumerate().filter_map(|(index, op)| Some((index, effective(op)?)));
        let reads: Vec<_> = reads.filter(|(_, op)| !op.is_write).collect();
        let expected: Vec<_> =
            reads.iter().filter_map(|(index, read)| Some((*index, definitions::staleness(&ops, read)?))).collect();
        let mut found: Vec<_> =
            stale_reads(&history).unwrap().into_iter().map(|(read, by)| (read, (by.time, by.versions))).collect();
        found.sort_unstable();
        prop_assert_eq!(&found, &expected);
        let scores = scores(&history);
        prop_assert_eq!((scores.reads, scores.stale_reads), (reads.len() as u64, expected.len() as u64));
    }

    #[test]
    fn the_explanation_is_a_violation_on_its_own(history in prop_oneof![histories(8, 10, 30), tiny_histories()]) {
        let whole = scores(&history);
        prop_assert_eq!(whole.explanation.is_some(), whole.i.upper > 0);
        if let Some(explanation) = whole.explanation {
            let excerpt: Vec<Operation> = explanation.operations().into_iter().map(|op| history[op]).collect();
            prop_assert!(excerpt.len() <= 6 && !definitions::is_linearizable(&ops(&excerpt)));
            // It must not owe that to an anomaly, such as a read without its write.
            prop_assert!(scores(&excerpt).i.lower > 0);
        }
    }

    #[test]
    fn inversions_are_counted_for_any_order(history in histories(8, 10, 30), turn in 0..8usize) {
        let mut order = scores(&history).order;
        let turn = turn.min(order.len());
        order.rotate_left(turn);
        let layout = definitions::lay_out(&history, &order);
        let permutation: Vec<_> = layout.iter().flat_map(|&op| effective(&history[op])).collect();
        let mut expected = vec![0; history.len()];
        layout.iter().zip(definitions::inversions(&permutation)).for_each(|(&op, count)| expected[op] = count);
        prop_assert_eq!(inversions(&history, &order), Some(expected));
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_dozen_tangled_writes_get_exact_scores(history in histories(11, 30, 80)) {
        let (i, i_sum) = definitions::i_and_i_sum_by_subsets(&ops(&history));
        let k = definitions::k_by_write_orders(&ops(&history));
        let scores = scores(&history);
        prop_assert_eq!([scores.i, scores.i_sum, scores.k], [i, i_sum, k].map(Bounds::exactly));
        prop_assert_eq!(definitions::i_of_order(&history, &scores.order), i);
    }

    #[test]
    fn a_history_is_i_atomic_from_its_i_upwards(history in histories(9, 20, 60)) {
        let (i, _) = definitions::i_and_i_sum_by_subsets(&ops(&history));
        for solver in [Solver::Full, Solver::Paper] {
            for asked in [0, i / 2, i.saturating_sub(1), i, i + 1, u64::MAX] {
                prop_assert_eq!(is_i_atomic(&history, asked, &patient().solver(solver)), Ok(Some(asked >= i)));
            }
        }
    }

    #[test]
    fn bounds_hold_however_short_the_budget(history in histories(10, 25, 80), microseconds in 0..300u64) {
        let (i, i_sum) = definitions::i_and_i_sum_by_subsets(&ops(&history));
        let k = definitions::k_by_write_orders(&ops(&history));
        let scores = scores_with(&history, &patient().budget(Duration::from_micros(microseconds)));
        for (bounds, truth) in [(scores.i, i), (scores.i_sum, i_sum), (scores.k, k)] {
            prop_assert!((bounds.lower..=bounds.upper).contains(&truth), "{truth} is outside {bounds}");
        }
        prop_assert_eq!(definitions::i_of_order(&history, &scores.order), scores.i.upper);
    }

    #[test]
    fn deleting_a_cluster_raises_no_score(
        history in prop_oneof![histories(10, 20, 60), simulated_histories(150, 20)],
        victim: prop::sample::Index,
    ) {
        let value = |op: &Operation| match op.action {
            Action::Read(value) | Action::Write(value) => value,
            _ => unreachable!(),
        };
        let rest: Vec<_> = history.iter().copied().filter(|op| value(op) != value(victim.get(&history))).collect();
        let (before, after) = (scores(&history), scores(&rest));
        prop_assert!(after.i.upper <= before.i.lower);
        prop_assert!(after.i_sum.upper <= before.i_sum.lower && after.k.upper <= before.k.lower);
        prop_assert!(after.delta <= before.delta && after.gamma <= before.gamma);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    /// The paper's search sees the whole key, so this also checks the split into chunks, for all three.
    #[test]
    fn both_solvers_agree_on_a_lagging_store(history in simulated_histories(120, 8)) {
        let (full, paper) = (scores(&history), scores_with(&history, &patient().solver(Solver::Paper)));
        prop_assert!([full.i, full.i_sum, full.k].iter().all(|bounds| bounds.exact().is_some()));
        prop_assert_eq!((full.i, full.i_sum, full.k), (paper.i, paper.i_sum, paper.k));
    }
}
