//! Histories whose scores were worked out elsewhere.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::support::definitions::i_of_order;
use crate::support::patient;
use crate::support::recordings::{external, external_or_skip, read_history, read_table, shipped};
use disorder_verifier::{Bounds, OpenBounds, Operation, Options, Scores, Solver, score, score_keys};

fn score_all(keys: &BTreeMap<String, Vec<Operation>>, options: &Options) -> BTreeMap<String, Scores> {
    let assessments = score_keys(keys.values(), options).unwrap();
    keys.keys().cloned().zip(assessments.iter().map(|key| key.scores().unwrap().clone())).collect()
}

/// Checks that every key of the histories in the table is exact, and agrees with it. Returns how many.
fn check_folder(folder: &Path, options: &Options, wanted: impl Fn(&str) -> bool) -> usize {
    let mut table = read_table(&folder.join("expected.tsv"));
    table.retain(|row| wanted(&row["history"]));
    for rows in table.chunk_by(|a, b| a["history"] == b["history"]) {
        let keys = read_history(&folder.join(&rows[0]["history"]));
        let scores = score_all(&keys, options);
        assert_eq!(keys.len(), rows.len());
        rows.iter().for_each(|row| check_key(row, &keys[&row["key"]], &scores[&row["key"]]));
    }
    table.len()
}

fn check_key(row: &HashMap<String, String>, history: &[Operation], scores: &Scores) {
    let number = |column: &str| row[column].parse::<u64>().unwrap();
    let name = format!("{} of {}", row["key"], row["history"]);
    for (score, bounds) in [("i", scores.i), ("i_sum", scores.i_sum), ("k", scores.k)] {
        let known = number(&format!("{score}_lower"))..=number(&format!("{score}_upper"));
        assert!(
            bounds.exact().is_some_and(|it| known.contains(&it)),
            "{name}: {score} = {bounds}, not {known:?}"
        );
    }
    assert_eq!((scores.delta, scores.gamma), (number("delta_ns"), number("gamma_ns")), "{name}");
    assert_eq!(i_of_order(history, &scores.order), scores.i.upper, "{name}");
}

#[test]
fn small_histories_are_exact_with_either_solver() {
    for solver in [Solver::Full, Solver::Paper] {
        assert_eq!(check_folder(shipped(), &patient().solver(solver), |name| name.starts_with("small")), 400);
    }
}

#[test]
fn recordings_of_redis_are_exact() {
    assert_eq!(check_folder(shipped(), &patient(), |name| name.starts_with("redis")), 30);
    if let Some(folder) = external() {
        let is_other = |name: &str| !shipped().join(name).exists();
        assert_eq!(check_folder(&folder.join("unique"), &patient(), is_other), 52);
    }
}

#[test]
fn i_sum_is_the_crossing_number_of_the_pace_instances() {
    let Some(folder) = external_or_skip("i_sum_is_the_crossing_number_of_the_pace_instances") else { return };
    let keys = read_history(&folder.join("pace2024/instances.jsonl.gz"));
    let table = read_table(&folder.join("pace2024/expected.tsv"));
    assert_eq!(table.len(), 24);
    for row in table {
        let optimum: u64 = row["i_sum"].parse().unwrap();
        // On a few of these i takes all the time there is, so the budget is short. If a busy machine then
        // leaves a gap, it is doubled.
        let attempt = |doublings: u32| {
            let options = Options::default().budget(std::time::Duration::from_millis(250 << doublings));
            let bounds = crate::support::scores_with(&keys[&row["key"]], &options).i_sum;
            assert!((bounds.lower..=bounds.upper).contains(&optimum), "{}: {bounds}", row["key"]);
            bounds
        };
        assert!((0..8).map(attempt).any(|bounds| bounds == Bounds::exactly(optimum)), "{}", row["key"]);
    }
}

#[test]
fn small_histories_with_repeated_values_or_compare_and_set_are_exact() {
    let keys = read_history(&shipped().join("cas-small.jsonl.gz"));
    let table = read_table(&shipped().join("cas-small.tsv"));
    assert_eq!(table.len(), 400);
    for row in table {
        let assessment = score(&keys[&row["key"]], &patient()).unwrap();
        let exact = |bounds: OpenBounds| bounds.exact().expect("the bounds meet");
        let found = match (assessment.scores(), assessment.severity()) {
            (Some(scores), _) => [scores.i.exact(), Some(scores.gamma), Some(scores.delta)],
            (_, Some(it)) => [Some(exact(it.i)), Some(exact(it.gamma)), it.delta.map(exact)],
            _ => [assessment.linearizable().unwrap().then_some(0); 3],
        };
        assert_eq!(
            found,
            ["i", "gamma", "delta"].map(|score| row[score].parse().ok()),
            "{}: {assessment:?}",
            row["key"]
        );
    }
}
