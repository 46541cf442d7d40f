use std::collections::HashSet;
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::effort::Deadline;
use crate::testing::unlimited;
use crate::{Action, Value};

fn verdict(operations: &[Operation]) -> Answer {
    check(operations, &mut unlimited())
}

/// The definition: try every operation that nothing unplaced precedes, in every state.
fn brute_force(operations: &[Operation]) -> bool {
    fn extend(ops: &[Operation], placed: u32, content: Value, seen: &mut HashSet<(u32, Value)>) -> bool {
        let unplaced = || (0..ops.len()).filter(|index| placed >> index & 1 == 0);
        let owed = unplaced().filter(|&index| ops[index].outcome == Outcome::Ok);
        let Some(first_finish) = owed.map(|index| ops[index].finish).min() else { return true };
        seen.insert((placed, content))
            && unplaced().any(|index| {
                let next = match ops[index].action {
                    Action::Read(value) => (value == content).then_some(content),
                    Action::Write(value) => Some(value),
                    Action::CompareAndSet { from, to } => (from == content).then_some(to),
                };
                ops[index].outcome != Outcome::Failed
                    && ops[index].start <= first_finish
                    && next.is_some_and(|next| extend(ops, placed | 1 << index, next, seen))
            })
    }
    extend(operations, 0, None, &mut HashSet::new())
}

#[derive(Clone, Copy)]
struct Shape {
    operations: usize,
    values: u64,
    /// About how many operations are in flight at once.
    concurrency: i64,
    unknown: f64,
    compare_and_set: f64,
}

/// A linearizable history: operation `n` takes effect at time `n`, if at all.
fn correct_store(shape: Shape, rng: &mut StdRng) -> Vec<Operation> {
    let mut content = None;
    let mut operation = |moment: i64| {
        let mut value = || rng.random_range(0..shape.values).checked_sub(1);
        let (guess, to) = (value(), value());
        let from = if rng.random_bool(0.6) { content } else { guess };
        let action = match (rng.random_bool(shape.compare_and_set), rng.random()) {
            (true, _) => Action::CompareAndSet { from, to },
            (false, true) => Action::Write(to),
            (false, false) => Action::Read(content),
        };
        let applies = !matches!(action, Action::CompareAndSet { .. }) || from == content;
        let unknown = rng.random_bool(shape.unknown);
        if applies && !matches!(action, Action::Read(_)) && (!unknown || rng.random()) {
            content = to;
        }
        let outcome = match (unknown, applies) {
            (true, _) => Outcome::Unknown,
            (false, true) => Outcome::Ok,
            (false, false) => Outcome::Failed,
        };
        let mut reach = || rng.random_range(0..=shape.concurrency);
        Operation::new(action, moment - reach(), moment + reach(), outcome)
    };
    (0..shape.operations as i64).map(&mut operation).collect()
}

fn small_history(rng: &mut StdRng) -> Vec<Operation> {
    let shape = Shape {
        operations: rng.random_range(1..=16),
        values: rng.random_range(2..=8),
        concurrency: rng.random_range(0..=7),
        unknown: [0.0, 0.2, 0.5][rng.random_range(0..3)],
        compare_and_set: [0.0, 0.3, 0.6][rng.random_range(0..3)],
    };
    let mut operations = correct_store(shape, rng);
    for _ in 0..rng.random_range(0..7) {
        let shift = rng.random_range(-8..=8);
        let moved = &mut operations[rng.random_range(0..shape.operations)];
        (moved.start, moved.finish) = (moved.start + shift, moved.start + shift + rng.random_range(0..3));
    }
    operations
}

#[test]
fn agrees_with_brute_force_and_blames_the_first_impossible_reply() {
    let rng = &mut StdRng::seed_from_u64(1);
    let (mut passed, mut failed) = (0, 0);
    for _ in 0..100_000 {
        let operations = small_history(rng);
        match verdict(&operations) {
            Answer::Linearizable => {
                assert!(brute_force(&operations), "{operations:?}");
                passed += 1;
            }
            Answer::NotLinearizable { operation } => {
                assert!(!brute_force(&operations), "{operations:?}");
                let mut known = as_of(&operations, operation);
                assert!(!brute_force(&known), "{operation} of {operations:?}");
                let now = operations[operation].finish;
                let culprit = operations[..operation].iter().filter(|op| op.start <= now).count();
                known[culprit].outcome = Outcome::Unknown;
                assert!(brute_force(&known), "{operation} of {operations:?}");
                failed += 1;
            }
            Answer::Undecided => panic!("undecided: {operations:?}"),
        }
    }
    assert!(passed > 20_000 && failed > 20_000, "{passed} linearizable, {failed} not");
}

#[test]
fn too_little_memory_leaves_it_undecided_but_never_wrong() {
    let rng = &mut StdRng::seed_from_u64(2);
    let mut undecided = 0;
    for _ in 0..30_000 {
        let operations = small_history(rng);
        match check_within(&operations, 0, &mut unlimited()) {
            Answer::Undecided => undecided += 1,
            verdict => {
                assert_eq!(verdict == Answer::Linearizable, brute_force(&operations), "{operations:?}")
            }
        }
    }
    assert!(undecided > 100, "{undecided}");
}

#[test]
fn a_passed_deadline_leaves_it_undecided() {
    let history = [Operation::write(1, 0, 1), Operation::write(1, 2, 3)];
    assert_eq!(
        check(&history, &mut Effort::new(u64::MAX, Deadline::after(Duration::ZERO))),
        Answer::Undecided
    );
}

#[test]
fn a_stale_read_is_blamed_rather_than_the_write_that_it_missed() {
    let mut history = [
        Operation::write(1, 0, 1),
        Operation::write(2, 2, 3),
        Operation::write(2, 4, 5),
        Operation::read(1, 6, 7),
        Operation::read(2, 8, 9),
    ];
    assert_eq!(verdict(&history), Answer::NotLinearizable { operation: 3 });
    history[0].outcome = Outcome::Unknown;
    history[4].start = 7;
    assert_eq!(verdict(&history), Answer::Linearizable);
}

#[test]
fn an_unknown_write_takes_effect_at_most_once() {
    let mut history = vec![
        Operation::write(1, 0, 1).with_outcome(Outcome::Unknown),
        Operation::read(1, 2, 3),
        Operation::write(2, 4, 5),
        Operation::read(1, 6, 7),
    ];
    assert_eq!(verdict(&history), Answer::NotLinearizable { operation: 3 });
    history.push(history[0]);
    assert_eq!(verdict(&history), Answer::Linearizable);
}

const JEPSEN: Shape =
    Shape { operations: 1000, values: 6, concurrency: 5, unknown: 0.05, compare_and_set: 0.33 };

fn verdict_in_bounded_steps(history: &[Operation]) -> Answer {
    check(history, &mut Effort::new(1 << 29, Deadline::after(Duration::MAX)))
}

#[test]
fn busy_histories_pass_until_a_stale_read_is_added() {
    let shapes = [
        JEPSEN,
        Shape { unknown: 0.3, ..JEPSEN },
        Shape { concurrency: 20, unknown: 0.0, ..JEPSEN },
        Shape { concurrency: 40, ..JEPSEN },
        Shape { concurrency: 20, values: 100, ..JEPSEN },
        Shape { concurrency: 64, values: 1 << 40, ..JEPSEN },
        Shape { concurrency: 64, values: 1 << 40, compare_and_set: 0.0, ..JEPSEN },
    ];
    for (seed, shape) in (0..).zip(shapes) {
        let mut history = correct_store(shape, &mut StdRng::seed_from_u64(seed));
        history.push(Operation::write(u64::MAX, 2000, 2001));
        history.push(Operation::write(0, 2002, 2003));
        assert_eq!(verdict_in_bounded_steps(&history), Answer::Linearizable, "shape {seed}");

        history.push(Operation::read(u64::MAX, 2004, 2005));
        let operation = history.len() - 1;
        assert_eq!(verdict_in_bounded_steps(&history), Answer::NotLinearizable { operation }, "shape {seed}");
    }
}

#[test]
fn a_lost_update_is_found_behind_hundreds_of_unknown_outcomes() {
    let mut history = correct_store(Shape { unknown: 0.3, ..JEPSEN }, &mut StdRng::seed_from_u64(3));
    history.push(Operation::write(100, 2000, 2001));
    history.push(Operation::compare_and_set(100, 101, 2002, 2004));
    history.push(Operation::compare_and_set(100, 102, 2003, 2005));
    assert_eq!(verdict_in_bounded_steps(&history), Answer::NotLinearizable { operation: history.len() - 1 });
}
