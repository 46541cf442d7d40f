//! Wrong refusals, against a search of every linearization.

use std::cell::Cell;

use disorder_verifier::{Action, Operation, Outcome, Value, wrong_refusals};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Few values and few instants, so that repeats, deletes and ties are common. The first is the refusal.
fn histories() -> impl Strategy<Value = Vec<Operation>> {
    let value = || (0..3u64).prop_map(|value| value.checked_sub(1));
    let compare = move || (value(), value()).prop_map(|(from, to)| Action::CompareAndSet { from, to });
    let action = prop_oneof![3 => value().prop_map(Action::Write), 1 => value().prop_map(Action::Read), 1 => compare()];
    let outcome =
        prop_oneof![6 => Just(Outcome::Ok), 1 => Just(Outcome::Unknown), 1 => Just(Outcome::Failed)];
    let timed = |(action, outcome, start, length)| Operation::new(action, start, start + length, outcome);
    let refusal = (compare(), Just(Outcome::Failed), 0..14i64, 0..4i64).prop_map(timed);
    (refusal, vec((action, outcome, 0..12i64, 0..4i64).prop_map(timed), 0..7))
        .prop_map(|(refusal, others)| [vec![refusal], others].concat())
}

/// Whether the operations in `left` can follow `content`, with operation 0 finding another value.
fn is_linearizable(history: &[Operation], left: &[usize], content: Value) -> bool {
    let owed = || left.iter().filter(|&&index| index == 0 || history[index].outcome == Outcome::Ok);
    owed().next().is_none()
        || left.iter().any(|&index| {
            let next = match history[index].action {
                Action::CompareAndSet { from, .. } if index == 0 => (from != content).then_some(content),
                _ if history[index].outcome == Outcome::Failed => None,
                Action::CompareAndSet { from, to } => (from == content).then_some(to),
                Action::Read(value) => (value == content).then_some(content),
                Action::Write(value) => Some(value),
                _ => unreachable!("no other is drawn"),
            };
            let rest: Vec<_> = left.iter().copied().filter(|&other| other != index).collect();
            owed().all(|&other| history[other].finish >= history[index].start)
                && next.is_some_and(|next| is_linearizable(history, &rest, next))
        })
}

/// The documented rule for a write, pair by pair.
fn a_write_proves_it(history: &[Operation]) -> bool {
    let stored = |operation: &Operation| match operation.action {
        Action::Write(to) | Action::CompareAndSet { to, .. } if operation.outcome != Outcome::Failed => {
            Some(to)
        }
        _ => None,
    };
    let refusal = history[0];
    let Action::CompareAndSet { from, .. } = refusal.action else { return false };
    let mut writes = history.iter().filter(|it| stored(it) == Some(from) && it.outcome == Outcome::Ok);
    writes.any(|write| {
        let mut rivals = history.iter().filter(|it| stored(it).is_some_and(|value| value != from));
        write.finish < refusal.start
            && rivals
                .all(|it| it.start > refusal.finish || it.outcome == Outcome::Ok && it.finish < write.start)
    })
}

#[test]
fn no_linearization_explains_a_wrong_refusal_whatever_the_register_started_with() {
    let config =
        Config { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let (by_write, by_initial) = (Cell::new(0), Cell::new(0));
    let check = |history: Vec<Operation>| {
        let is_wrong = !wrong_refusals(&history, &[0]).is_empty();
        if a_write_proves_it(&history) {
            prop_assert!(is_wrong);
            by_write.set(by_write.get() + 1);
        } else if is_wrong {
            by_initial.set(by_initial.get() + 1);
        }
        let all: Vec<_> = (0..history.len()).collect();
        for initial in [None, Some(0), Some(1), Some(9)] {
            prop_assert!(!(is_wrong && is_linearizable(&history, &all, initial)), "from {initial:?}");
        }
        Ok(())
    };
    TestRunner::new(config).run(&histories(), check).unwrap();
    assert!(by_write.get() > 500 && by_initial.get() > 50, "{by_write:?} and {by_initial:?}");
}

#[test]
fn only_failed_compare_and_sets_are_judged() {
    let compare = Operation::compare_and_set(1, 1, 20, 30);
    let history = [Operation::write(1, 0, 10), compare, compare.with_outcome(Outcome::Failed)];
    let found = wrong_refusals(&history, &[0, 1, 2, 3]);
    assert_eq!(found.iter().map(|it| (it.refusal, it.proof)).collect::<Vec<_>>(), [(2, 0)]);
}
