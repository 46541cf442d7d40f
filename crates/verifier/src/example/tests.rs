use proptest::prelude::*;

use super::*;
use crate::testing::{least_over_orders, mixed_keys, seeded, true_i};
use crate::{Options, score};

fn example_of(key: &[Operation]) -> Option<Example> {
    example(key, &score(key, &Options::default().budget(Duration::MAX)).unwrap())
}

/// The operations that need a value which no order, or no write in time, gives them.
fn unexplained(key: &[Operation], chosen: &[usize]) -> Vec<usize> {
    let alone: Vec<Operation> = chosen.iter().map(|&op| key[op]).collect();
    let supply = Supply::new(&alone);
    let reachable = supply.reachable();
    let lacks_write = |op: usize| {
        supply.effects[op].from.is_some_and(|value| {
            !reachable[value as usize]
                || !anomalies::is_written_by(&alone, &supply, value, alone[op].latest_effect())
        })
    };
    (0..alone.len()).filter(|&op| lacks_write(op)).map(|op| chosen[op]).collect()
}

fn fails_alone(key: &[Operation], chosen: &[usize]) -> bool {
    true_i(&chosen.iter().map(|&op| key[op]).collect::<Vec<_>>()) != Some(0)
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn an_example_fails_alone_and_none_of_it_can_be_dropped(key in mixed_keys(11)) {
        let example = example_of(&key);
        prop_assert_eq!(example.is_some(), true_i(&key) != Some(0));
        let Some(Example { operations: chosen, taken_as_writes, .. }) = example else { return Ok(()) };
        let impossible = unexplained(&key, &(0..key.len()).collect::<Vec<_>>());
        let mut key = key;
        taken_as_writes.iter().for_each(|&op| key[op] = as_write(key[op]));

        prop_assert!(fails_alone(&key, &chosen));
        prop_assert!(unexplained(&key, &chosen).iter().all(|op| impossible.contains(op)));
        for spare in &chosen {
            let rest: Vec<usize> = chosen.iter().copied().filter(|op| op != spare).collect();
            prop_assert!(!fails_alone(&key, &rest) || !unexplained(&key, &rest).is_empty(), "{spare} of {chosen:?}");
        }
    }

    #[test]
    fn no_other_writes_of_the_key_explain_an_example_and_its_support(key in mixed_keys(9), others: u16) {
        if let Some(Example { operations, supporting, .. }) = example_of(&key) {
            let is_kept = |op: &usize| operations.contains(op) || supporting.contains(op) || others >> op & 1 == 1;
            let kept: Vec<Operation> = (0..key.len()).filter(is_kept).map(|op| key[op]).collect();
            let in_time = |op: &Operation, _: &[Operation], after: &[Operation]| {
                after.iter().all(|other| op.start <= other.finish).then_some(0)
            };
            prop_assert_eq!(least_over_orders(&kept, in_time), None);
        }
    }
}

#[test]
fn a_failed_write_is_shown_only_if_it_was_the_last_attempt_at_the_value() {
    let failed = |start| Operation::write(1, start, start + 1).with_outcome(Outcome::Failed);
    let key = [
        Operation::write(1, 10, 11),
        Operation::write(2, 20, 21),
        Operation::write(2, 22, 23),
        Operation::read(1, 40, 41),
    ];
    let cause = |start| example_of(&[&key[..], &[failed(start)]].concat()).unwrap().failed_write;
    assert_eq!([0, 30, 50].map(cause), [None, Some(4), None]);
}

#[test]
fn a_lost_update_is_shown_with_the_write_that_both_replaced() {
    let key = [
        Operation::write(1, 0, 1),
        Operation::compare_and_set(1, 2, 2, 3).with_outcome(Outcome::Unknown),
        Operation::read(1, 4, 5),
        Operation::compare_and_set(1, 3, 6, 7),
        Operation::read(2, 8, 9),
    ];
    let example = example_of(&key).unwrap();
    assert_eq!(example.operations, [0, 1, 3, 4]);
    assert!(matches!(example.flaw, Flaw::Anomaly(Anomaly { kind: AnomalyKind::LostUpdate, read: 3, .. })));
}

#[test]
fn a_long_chain_of_compare_and_sets_is_cut() {
    let mut counter = vec![Operation::write(0, 0, 1)];
    counter.extend((1..500).map(|n| Operation::compare_and_set(n - 1, n, 2 * n as i64, 2 * n as i64 + 1)));
    counter.push(Operation::read(498, 2000, 2001));
    let example = example_of(&counter).unwrap();
    assert_eq!((example.operations, example.taken_as_writes), (vec![498, 499, 500], vec![498]));
}

#[test]
fn the_example_is_the_worst_violation_and_not_the_first() {
    let mut key = vec![Operation::write(1, 0, 1), Operation::write(2, 2, 3), Operation::read(1, 4, 5)];
    key.extend([Operation::write(2, 6, 7), Operation::read(None, 100, 101)]);
    assert_eq!(example_of(&key).unwrap().operations, [0, 4]);
}
