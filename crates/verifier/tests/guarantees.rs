//! The guarantees: known answers, the cases that need care, and shapes that strain the tables.

use std::collections::HashMap;

use crate::support::recordings::{read_issued, read_table, shipped};
use crate::support::simulation::Clients;
use disorder_verifier::{
    Action, Guarantee, Guarantees, Incomplete, Issued, Operation, OperationId, Outcome, guarantees,
};

/// From `(key, process, operation)` in the order of issue.
fn check(history: &[(usize, u32, Operation)]) -> Guarantees {
    let mut keys = vec![Vec::new(); 3];
    for (position, &(key, process, operation)) in (0..).zip(history) {
        keys[key].push(Issued::new(operation, process, position));
    }
    guarantees(keys, |_| false).unwrap()
}

fn counts(found: &Guarantees) -> [u64; 4] {
    Guarantee::ALL.map(|guarantee| found.of(guarantee).reads)
}

fn gaps(found: &Guarantees) -> [Option<Incomplete>; 4] {
    Guarantee::ALL.map(|guarantee| found.of(guarantee).incomplete)
}

#[test]
fn the_redis_recordings_have_their_known_counts() {
    let folder = shipped();
    let table = read_table(&folder.join("guarantees.tsv"));
    assert_eq!(table.len(), 4);
    for row in table {
        let found = guarantees(read_issued(&folder.join(&row["history"])).values(), |_| false).unwrap();
        let known = Guarantee::ALL.map(|guarantee| row[guarantee.name()].parse::<u64>().unwrap());
        assert_eq!((counts(&found), gaps(&found)), (known, [None; 4]), "{}", row["history"]);
    }
}

#[test]
fn causality_passes_through_other_keys_and_the_chain_leaves_out_the_rest() {
    let found = check(&[
        (0, 0, Operation::write(1, 0, 1)),
        (2, 0, Operation::read(None, 2, 3)),
        (1, 0, Operation::write(2, 4, 5)),
        (1, 1, Operation::read(2, 6, 7)),
        (2, 1, Operation::read(None, 8, 9)),
        (0, 1, Operation::read(None, 10, 11)),
    ]);
    assert_eq!(counts(&found), [1, 1, 0, 0]);
    let chain = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(key, operation)| OperationId { key, operation });
    assert_eq!(found.of(Guarantee::Causal).example.as_ref().unwrap().chain, chain);
}

#[test]
fn each_example_of_the_manual_breaks_what_it_should() {
    let (write, miss) = (Operation::write(1, 0, 1), Operation::read(None, 4, 5));
    assert_eq!(counts(&check(&[(0, 0, write), (0, 1, miss)])), [1, 0, 0, 0]);
    assert_eq!(counts(&check(&[(0, 0, write), (0, 0, miss)])), [1, 1, 1, 0]);
    let (slow_write, seen) = (Operation::write(1, 0, 9), Operation::read(1, 2, 3));
    assert_eq!(counts(&check(&[(0, 0, slow_write), (0, 1, seen), (0, 1, miss)])), [0, 1, 0, 1]);
}

#[test]
fn the_example_is_the_stalest_read() {
    let read = |at| (0, 0, Operation::read(None, at, at + 1));
    let found =
        check(&[(0, 0, Operation::write(1, 0, 1)), read(2), read(50), (0, 1, Operation::read(None, 90, 91))]);
    let example = |guarantee| found.of(guarantee).example.as_ref().unwrap().read.operation;
    assert_eq!((example(Guarantee::ReadYourWrites), example(Guarantee::ReadAfterWrite)), (2, 3));
}

#[test]
fn an_unknown_write_is_owed_only_once_it_has_been_read() {
    let write = (0, 0, Operation::write(1, 0, 1).with_outcome(Outcome::Unknown));
    let miss = (0, 0, Operation::read(None, 8, 9));
    assert_eq!(counts(&check(&[write, miss])), [0; 4]);
    assert_eq!(counts(&check(&[write, (0, 0, Operation::read(1, 4, 5)), miss])), [0, 1, 0, 1]);
}

#[test]
fn a_process_keeps_its_order_at_equal_times() {
    let (write, read) = ((0, 0, Operation::write(1, 5, 5)), (0, 0, Operation::read(None, 5, 5)));
    assert_eq!(counts(&check(&[write, read])), [1, 1, 1, 0]);
    assert_eq!(counts(&check(&[read, write])), [0; 4]);
}

#[test]
fn a_read_of_a_repeated_value_counts_only_if_every_write_of_it_is_old() {
    let write = |value: Option<u64>, at| (0, 0, Operation::write(value, at, at + 1));
    let read = (0, 0, Operation::read(None, 10, 11));
    let certain = check(&[write(None, 0), write(Some(1), 2), read]);
    assert_eq!((counts(&certain), gaps(&certain)), ([1, 1, 1, 0], [Some(Incomplete::RepeatedValues); 4]));
    assert_eq!(check(&[write(Some(1), 0), write(None, 2), read]).of(Guarantee::Causal).holds(), None);
    let deleted_later = check(&[write(Some(1), 0), read, write(None, 20)]);
    assert_eq!((counts(&deleted_later), gaps(&deleted_later)), ([1, 1, 1, 0], [None; 4]));
}

#[test]
fn an_impossible_read_leaves_the_others_counted() {
    let read = |value: Option<u64>, at| (0, 0, Operation::read(value, at, at + 1));
    let found = check(&[(0, 0, Operation::write(1, 0, 1)), read(Some(7), 2), read(None, 4)]);
    assert_eq!((counts(&found), gaps(&found)), ([1, 1, 1, 0], [Some(Incomplete::ImpossibleRead); 4]));
}

#[test]
fn causality_in_a_circle_is_not_called_complete() {
    let found = check(&[
        (2, 2, Operation::write(3, 0, 1)),
        (0, 0, Operation::read(1, 5, 5)),
        (1, 0, Operation::write(2, 5, 5)),
        (1, 1, Operation::read(2, 5, 5)),
        (0, 1, Operation::write(1, 5, 5)),
        (2, 0, Operation::read(None, 8, 9)),
    ]);
    assert_eq!(gaps(&found), [None, Some(Incomplete::ImpossibleRead), None, None]);
}

#[test]
fn a_linearizable_history_is_not_even_read() {
    let keys = [std::iter::from_fn(|| -> Option<Issued> { panic!("an operation was pulled") })];
    assert_eq!(guarantees(keys, |_| true), Ok(Guarantees::default()));
}

/// The reads that break `causal`, by plain vector clocks. Needs what [`Clients`] gives: unique values,
/// and positions in causal order.
fn causal_by_vector_clocks(keys: &[Vec<Issued>], processes: u32) -> u64 {
    let mut all: Vec<_> =
        (0..).zip(keys).flat_map(|(key, ops)| ops.iter().map(move |op| (key, op))).collect();
    all.sort_by_key(|(_, issued)| issued.position);
    let mut confirmed = HashMap::new();
    for (_, issued) in &all {
        let (Action::Read(value) | Action::Write(value)) = issued.operation.action else { unreachable!() };
        let least = confirmed.entry(value).or_insert(if value.is_some() { i64::MAX } else { i64::MIN });
        *least = issued.operation.finish.min(*least);
    }
    let mut clocks = vec![vec![0u32; processes as usize]; processes as usize];
    let (mut carried, mut broken) = (HashMap::new(), 0);
    for (key, issued) in all {
        let clock = &mut clocks[issued.process as usize];
        match issued.operation.action {
            Action::Read(value) => {
                let is_missed = |write: &Issued| {
                    matches!(write.operation.action, Action::Write(_))
                        && confirmed[&value] < write.operation.start
                        && write.position < clock[write.process as usize].into()
                };
                broken += u64::from(keys[key as usize].iter().any(is_missed));
                let seen: &[u32] = carried.get(&value).map_or(&[], Vec::as_slice);
                clock.iter_mut().zip(seen).for_each(|(own, &seen)| *own = seen.max(*own));
            }
            _ => {
                clock[issued.process as usize] = issued.position as u32 + 1;
                carried.insert(Some(issued.position), clock.clone());
            }
        }
    }
    broken
}

#[test]
fn many_stale_keys_at_once_agree_with_plain_vector_clocks() {
    for (keys, processes) in [(3000, 8), (300, 500), (2000, 600)] {
        let history = Clients { operations: 20_000, keys, processes, lag: 500, cut: 5000..15_000 }.run(1);
        let found = guarantees(&history, |_| false).unwrap();
        assert!(counts(&found)[1] > counts(&found)[2] + counts(&found)[3]);
        assert_eq!(
            (counts(&found)[1], gaps(&found)),
            (causal_by_vector_clocks(&history, processes), [None; 4])
        );
    }
}

#[test]
fn ten_thousand_processes_or_a_million_keys_can_be_told() {
    for (operations, keys, processes) in [(200_000, 100, 10_000), (1_000_000, 1_000_000, 16)] {
        let cut = operations as i64 / 4..operations as i64 / 2;
        let history = Clients { operations, keys, processes, lag: 2000, cut }.run(1);
        let found = guarantees(&history, |_| false).unwrap();
        assert_eq!((found.of(Guarantee::Causal).holds(), gaps(&found)), (Some(false), [None; 4]));
    }
}
