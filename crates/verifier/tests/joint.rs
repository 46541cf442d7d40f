//! i across keys: known answers, and the keys that need care.

use std::path::Path;
use std::time::Duration;

use crate::support::definitions::{effective, inversions};
use crate::support::patient;
use crate::support::recordings::{external, read_history, shipped};
use crate::support::simulation::Clients;
use disorder_verifier::{
    Action, Assessment, Error, JointScore, Operation, OperationId, Options, Outcome, Verdict, score_jointly,
    score_keys,
};
use serde_json::Value;

/// Each key's own order is only a start, so no time goes into that.
fn joint_with(keys: &[Vec<Operation>], options: &Options) -> Option<JointScore> {
    let assessments = score_keys(keys, &patient().budget(Duration::ZERO)).unwrap();
    score_jointly(keys.iter().zip(&assessments), options).unwrap()
}

fn joint(keys: &[Vec<Operation>]) -> JointScore {
    let assessments = score_keys(keys, &patient()).unwrap();
    score_jointly(keys.iter().zip(&assessments), &patient()).unwrap().unwrap()
}

fn worst_key(keys: &[Vec<Operation>]) -> u64 {
    score_keys(keys, &patient()).unwrap().iter().map(|key| key.scores().unwrap().i.upper).max().unwrap()
}

/// Checks from the definitions that the order is legal, leaves out no success, and attains the upper bound.
fn assert_attained(keys: &[Vec<Operation>], score: &JointScore) {
    let Some(order) = &score.order else { return assert_eq!(score.i.exact(), Some(0)) };
    let (mut contents, mut unplaced) = (vec![None; keys.len()], keys.to_vec());
    let place = |&OperationId { key, operation }: &OperationId| {
        let op = effective(&unplaced[key][operation]).expect("it has an effect, and is not placed yet");
        unplaced[key][operation].outcome = Outcome::Failed;
        assert!(op.is_write || op.value == contents[key]);
        contents[key] = op.value;
        op
    };
    let permutation: Vec<_> = order.iter().map(place).collect();
    assert!(unplaced.iter().flatten().all(|op| op.outcome != Outcome::Ok));
    assert_eq!(inversions(&permutation).into_iter().max(), score.i.upper);
}

#[test]
fn small_histories_are_exact() {
    let lines = include_str!("histories/joint-small.jsonl").lines();
    assert_eq!(lines.clone().count(), 120);
    for line in lines {
        let (case, mut keys) = (serde_json::from_str::<Value>(line).unwrap(), vec![Vec::new(); 3]);
        for op in case["operations"].as_array().unwrap() {
            let action = if op[1] == "w" { Action::Write } else { Action::Read };
            let [start, finish] = [3, 4].map(|field| op[field].as_i64().unwrap());
            let key = ["a", "b", "c"].iter().position(|key| op[0] == *key).unwrap();
            keys[key].push(Operation::new(action(op[2].as_u64()), start, finish, Outcome::Ok));
        }
        let score = joint(&keys);
        assert_eq!(
            (Some(worst_key(&keys)), score.i.exact()),
            (case["i"].as_u64(), case["i_joint"].as_u64()),
            "{line}"
        );
        assert_attained(&keys, &score);
    }
}

/// These values have no outside source. Each is attained, and the unit tests vouch for the lower bounds.
#[test]
fn recordings_of_redis_are_exact() {
    let check = |folder: &Path, answers: &[(&str, u64)]| {
        for &(name, known) in answers {
            let keys =
                Vec::from_iter(read_history(&folder.join(format!("redis-{name}.jsonl.gz"))).into_values());
            let score = joint_with(&keys, &patient()).unwrap();
            assert_eq!(score.i.exact(), Some(known), "{name}");
            assert_attained(&keys, &score);
        }
    };
    check(
        shipped(),
        &[
            ("primary", 0),
            ("lag20-readheavy", 29),
            ("lag250-writeheavy", 153),
            ("split", 105),
            ("lagcut", 1269),
        ],
    );
    if let Some(folder) = external() {
        check(
            &folder.join("unique"),
            &[
                ("hot", 8),
                ("lag5", 9),
                ("lag20", 25),
                ("lag50", 60),
                ("lag100", 104),
                ("lag500", 548),
                ("cut", 1504),
            ],
        );
    }
}

/// Every history of `size` reads and writes on two keys, with times up to 2, that has a score.
fn all_histories(size: u32) -> impl Iterator<Item = Vec<Vec<Operation>>> {
    let spans = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
    let kinds = 2 * spans.len() as u64 * (u64::from(size) + 2);
    let history = move |number: u64| {
        let mut keys = vec![Vec::new(); 2];
        for place in 0..size {
            let kind = number / kinds.pow(place) % kinds;
            let (start, finish) = spans[kind as usize / 2 % spans.len()];
            keys[kind as usize % 2].push(match kind / 2 / spans.len() as u64 {
                0 => Operation::write(u64::from(place), start, finish),
                value => Operation::read(value.checked_sub(2), start, finish),
            });
        }
        keys
    };
    let has_score =
        |keys: &Vec<_>| score_keys(keys, &patient()).unwrap().iter().all(|key| key.scores().is_some());
    (0..kinds.pow(size)).map(history).filter(has_score)
}

#[test]
fn the_smallest_history_that_exceeds_its_worst_key_has_three_operations() {
    let exceeds = |keys: &Vec<Vec<Operation>>| joint(keys).i.lower > worst_key(keys);
    assert_eq!(all_histories(2).find(exceeds), None);
    let found: Vec<_> = all_histories(3).filter(exceeds).collect();
    assert!(!found.is_empty());
    for mut keys in found {
        assert_eq!((worst_key(&keys), joint(&keys).i.exact()), (1, Some(2)));
        keys.sort_by_key(Vec::len);
        keys[1].sort_by_key(|op| op.start);
        assert_eq!((keys[0][0].start, keys[0][0].finish), (1, 1));
        assert!(matches!(keys[1][0], Operation { action: Action::Write(_), finish: 0, .. }));
        assert_eq!(keys[1][1], Operation::read(None, 2, 2));
    }
}

fn stale_key() -> Vec<Operation> {
    vec![Operation::write(1, 0, 10), Operation::read(None, 90, 100)]
}

#[test]
fn failed_operations_and_unread_unknown_writes_add_nothing() {
    let between = |outcome| vec![Operation::write(1, 20, 30).with_outcome(outcome)];
    let i = |outcome| joint(&[stale_key(), between(outcome)]).i.exact();
    assert_eq!([Outcome::Ok, Outcome::Failed, Outcome::Unknown].map(i), [Some(2), Some(1), Some(1)]);
}

#[test]
fn a_linearizable_key_with_repeated_values_takes_part() {
    let other = vec![
        Operation::write(1, 20, 21),
        Operation::compare_and_set(1, 2, 30, 31),
        Operation::write(1, 40, 41),
        Operation::read(1, 50, 51),
    ];
    assert_eq!(joint(&[stale_key(), other]).i.exact(), Some(3));
}

#[test]
fn an_anomaly_leaves_no_score() {
    assert_eq!(joint_with(&[stale_key(), vec![Operation::read(7, 0, 1)]], &patient()), None);
}

#[test]
fn an_undecided_key_leaves_only_a_lower_bound() {
    let keys = [stale_key(), vec![Operation::write(1, 20, 21), Operation::write(1, 30, 31)]];
    let mut assessments = score_keys(&keys, &patient()).unwrap();
    assessments[1] = Assessment::VerdictOnly(Verdict::Undecided(disorder_verifier::Resource::Time));
    let score = score_jointly(keys.iter().zip(&assessments), &patient()).unwrap().unwrap();
    assert_eq!((score.i.lower, score.i.upper, score.order), (2, None, None));
}

#[test]
fn a_linearizable_history_is_not_even_read() {
    let operations = std::iter::from_fn(|| -> Option<Operation> { panic!("an operation was pulled") });
    let score = score_jointly([(operations, &Assessment::VerdictOnly(Verdict::Linearizable))], &patient());
    assert_eq!(score.unwrap().unwrap().i.exact(), Some(0));
}

#[test]
fn another_keys_assessment_is_an_error() {
    let assessments = score_keys([stale_key()], &patient()).unwrap();
    let score = score_jointly([([Operation::read(None, 0, 1)], &assessments[0])], &patient());
    assert_eq!(score, Err(Error::WrongAssessment { key: 0 }));
}

fn simulated(clients: &Clients) -> Vec<Vec<Operation>> {
    clients.run(1).iter().map(|key| key.iter().map(|issued| issued.operation).collect()).collect()
}

#[test]
fn without_any_budget_there_are_still_bounds_and_an_order() {
    let keys = simulated(&Clients { operations: 3000, keys: 8, processes: 2, lag: 60, cut: 0..0 });
    let (hasty, exact) = (joint_with(&keys, &patient().budget(Duration::ZERO)).unwrap(), joint(&keys));
    assert!(0 < hasty.i.lower && hasty.i.lower <= exact.i.lower && exact.i.upper < hasty.i.upper);
    assert!(exact.i.exact().is_some());
    [hasty, exact].iter().for_each(|score| assert_attained(&keys, score));
}

#[test]
fn a_long_cut_of_many_keys_is_exact() {
    let keys = simulated(&Clients { operations: 20_000, keys: 50, processes: 4, lag: 50, cut: 5000..7000 });
    assert!(joint_with(&keys, &patient()).unwrap().i.exact().is_some());
}

#[test]
fn the_result_does_not_depend_on_threads() {
    let keys = simulated(&Clients { operations: 2000, keys: 50, processes: 2, lag: 100, cut: 0..0 });
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(joint(&keys), one_thread.install(|| joint(&keys)));
}
