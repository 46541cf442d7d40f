//! What else fails the gate, and what it cannot compare.

use disorder_analysis::{
    Summary,
    measures::{AVAILABILITY, DIVERGED_KEYS, MONOTONIC_READS, P99},
};

use super::*;
use crate::values::Values;

fn with(measure: &'static Measure, values: [f64; 5]) -> Cell {
    let mut cell = cell("a", &[0; 5]);
    cell.trials.iter_mut().zip(values).for_each(|(trial, value)| set(trial, measure, Range::exactly(value)));
    cell
}

fn one(old: Cell, new: Cell) -> Comparison {
    gate(vec![old], vec![new])
}

fn warns(comparison: &Comparison, words: &str) -> bool {
    comparison.warnings.iter().any(|warning| warning.contains(words))
}

fn capped(scores: &[u64], ceiling: f64) -> Cell {
    edited(cell("a", scores), |trial| {
        let delta = trial.value(&DELTA).unwrap();
        trial.values.set(&DELTA, delta, Some(DELTA.blind_spot("keys were retired").at_least(ceiling)));
    })
}

#[test]
fn lost_writes_fail_when_they_rise_significantly_and_by_the_minimum_effect() {
    let verdict = |old, new| one(with(&LOST_WRITES, old), with(&LOST_WRITES, new)).verdict();
    assert_eq!(verdict([1.0; 5], [399.0; 5]), Verdict::Fail);
    assert_eq!(verdict([0.0, 0.0, 0.0, 1.0, 0.0], [399.0; 5]), Verdict::Fail);
    assert_eq!(verdict([399.0; 5], [1.0; 5]), Verdict::Pass);
    assert_eq!(verdict([100.0; 5], [110.0; 5]), Verdict::Pass);
    assert_eq!(verdict([5.0; 5], [1.0, 2.0, 9.0, 9.0, 9.0]), Verdict::Pass);
}

#[test]
fn a_diverged_key_fails_a_cell_that_had_none_and_gets_a_column() {
    let (none, once) = (with(&DIVERGED_KEYS, [0.0; 5]), with(&DIVERGED_KEYS, [0.0, 0.0, 1.0, 0.0, 0.0]));
    let shown =
        |comparison: Comparison| (comparison.verdict(), comparison.columns().contains(&&DIVERGED_KEYS));
    assert_eq!(shown(one(none.clone(), once.clone())), (Verdict::Fail, true));
    assert_eq!(shown(one(once.clone(), once)), (Verdict::Pass, true));
    assert_eq!(shown(one(none.clone(), none.clone())), (Verdict::Pass, false));
    assert_eq!(one(none, cell("a", &[0; 5])).verdict(), Verdict::Undecided);
}

#[test]
fn availability_and_latency_fail_only_on_request_and_only_for_the_worse() {
    for (measure, good, bad) in [(&AVAILABILITY, 1.0, 0.9), (&P99, 1e6, 9e6)] {
        let verdict = |old, new, performance| {
            let both = |value| {
                edited(cell("a", &[0; 5]), |trial| {
                    set(trial, &AVAILABILITY, 1);
                    set(trial, &P99, 1_000_000);
                    set(trial, measure, Range::exactly(value));
                })
            };
            let gate = Gate::new(side(vec![both(old)]), None).performance(performance);
            Comparison::gate(&gate, &side(vec![both(new)])).verdict()
        };
        let verdicts = [verdict(good, bad, true), verdict(good, bad, false), verdict(bad, good, true)];
        assert_eq!(verdicts, [Verdict::Fail, Verdict::Pass, Verdict::Pass], "{}", measure.name);
    }
}

#[test]
fn what_the_baseline_could_not_measure_is_not_compared() {
    let comparison = one(cell("a", &[0; 5]), with(&DIVERGED_KEYS, [3.0; 5]));
    assert_eq!(comparison.verdict(), Verdict::Pass);
    assert!(warns(&comparison, "not compared") && warns(&comparison, "promote"), "{:?}", comparison.warnings);
}

#[test]
fn a_capped_candidate_passes_only_if_its_baseline_was_capped_too() {
    assert_eq!(one(cell("a", &LOW), capped(&LOW, 20e6)).verdict(), Verdict::Undecided);
    let comparison = one(capped(&LOW, 20e6), capped(&LOW, 20e6));
    assert!(comparison.verdict() == Verdict::Pass && warns(&comparison, "Δ not compared"));
}

#[test]
fn a_rise_up_to_the_cap_fails() {
    let near_cap = edited(capped(&HIGH, 36e6), |trial| set(trial, &I, 9));
    let comparison = one(cell("a", &LOW), near_cap);
    assert_eq!(comparison.verdict(), Verdict::Fail);
    assert!(comparison.findings[0].message.starts_with("Δ rose"));
}

/// The first `trials` of `cell` could not have shown any of `measure`.
fn blind(mut cell: Cell, measure: &'static Measure, trials: usize) -> Cell {
    for trial in &mut cell.trials[..trials] {
        let bounds = trial.value(measure).unwrap();
        trial.values.set(measure, bounds, Some(measure.blind_spot("nothing was read")));
    }
    cell
}

#[test]
fn the_loads_lost_writes_are_gated_where_the_baseline_says_that_it_could_miss_some() {
    let losing = |lost| blind(with(&LOST_WRITES, [lost; 5]), &LOST_WRITES, 5);
    assert_eq!(
        [20.0, 400.0].map(|lost| one(losing(20.0), losing(lost)).verdict()),
        [Verdict::Pass, Verdict::Fail]
    );
}

#[test]
fn a_blind_trial_does_not_pass_for_a_clean_one() {
    let clean = |blind_trials| blind(cell("a", &[0; 5]), &I, blind_trials);
    assert_eq!(one(clean(0), clean(0)).verdict(), Verdict::Pass);
    assert_eq!(one(clean(0), clean(1)).verdict(), Verdict::Undecided);
    assert_eq!(one(clean(2), clean(1)).verdict(), Verdict::Pass);
}

#[test]
fn a_cell_in_which_no_violation_can_show_never_passes() {
    let unseeing = || blind(cell("a", &[0; 5]), &I, 5);
    assert_eq!(one(unseeing(), unseeing()).verdict(), Verdict::Undecided);
}

#[test]
fn a_violation_that_the_baseline_could_not_have_seen_is_not_called_a_regression() {
    let unseen = blind(blind(cell("a", &[0; 5]), &I, 5), &DELTA, 5);
    let comparison = one(unseen, blind(cell("a", &LOW), &I, 0));
    assert_eq!(comparison.verdict(), Verdict::Undecided);
    assert!(comparison.findings[0].message.ends_with("the baseline could not rule one out"));
}

#[test]
fn caps_survive_a_baselines_file() {
    let trial = capped(&LOW, 20e6).trials.remove(0);
    assert_eq!(serde_json::from_value::<Trial>(serde_json::json!(trial)).unwrap(), trial);
}

#[test]
fn a_range_of_delta_leaves_a_rise_open_and_survives_a_baselines_file() {
    let delta_range_ns = Some(Bounds { lower: 10_000_000, upper: Some(500_000_000) });
    let summary = Summary { delta_range_ns, ..Summary::default() };
    let delta = Values::of(&summary).get(&DELTA).unwrap().bounds;
    let ranged = edited(cell("a", &LOW), |trial| set(trial, &DELTA, delta));
    let stored = serde_json::json!(ranged.trials[0]);
    assert_eq!(stored["delta_ns"], 10_000_000);
    assert_eq!(serde_json::from_value::<Trial>(stored).unwrap(), ranged.trials[0]);
    assert_eq!(one(cell("a", &LOW), ranged).verdict(), Verdict::Undecided);
}

#[test]
fn keys_that_diverged_are_kept_though_others_could_not_be_compared() {
    let kept = |diverged| {
        let mut summary = Summary::default();
        (summary.diverged_keys, summary.key_life_ns) = (Some(diverged), Some(1));
        Values::of(&summary).get(&DIVERGED_KEYS).is_some()
    };
    assert_eq!([kept(0), kept(3)], [false, true]);
}

#[test]
fn a_baseline_is_weak_if_it_has_too_few_trials_for_the_tests_that_it_will_take() {
    let weaknesses = |scores| {
        let mut all = side(vec![cell("a", scores), cell("b", scores)]).weaknesses();
        all.retain(|weakness| !weakness.contains("cannot guard"));
        all
    };
    assert!(weaknesses(&[0; 4]).is_empty() && weaknesses(&LOW).is_empty());
    assert!(weaknesses(&LOW[..4])[0].contains("4 of the 5 or more"));
}

#[test]
fn the_stores_version_is_shown_when_it_differs() {
    let on = |version: &str| edited(cell("a", &LOW), |trial| trial.store_version = Some(version.into()));
    assert_eq!(one(on("7.0.15"), on("7.2.4")).rows[1].differences, ["store version: 7.0.15 → 7.2.4"]);
    assert!(one(on("7.0.15"), on("7.0.15")).rows[1].differences.is_empty());
    assert!(one(cell("a", &LOW), on("7.2.4")).rows[1].differences.is_empty());
}

#[test]
fn a_guarantee_that_held_in_the_baseline_must_not_break() {
    let reads = |counts: [u64; 5]| {
        let mut cell = cell("a", &LOW);
        cell.trials.iter_mut().zip(counts).for_each(|(trial, count)| set(trial, &MONOTONIC_READS, count));
        cell
    };
    let broken = one(reads([0; 5]), reads([0, 0, 1, 0, 0]));
    assert_eq!(broken.verdict(), Verdict::Fail);
    assert!(broken.findings[0].message.starts_with("a read that went back in time in 1 of 5 trials"));
    assert_eq!(one(reads([0; 5]), reads([0; 5])).verdict(), Verdict::Pass);
    assert_eq!(one(reads([0; 5]), cell("a", &LOW)).verdict(), Verdict::Undecided);

    let older = one(cell("a", &LOW), reads([90; 5]));
    assert!(older.verdict() == Verdict::Pass && warns(&older, "monotonic reads not compared"));
}

#[test]
fn one_bad_trial_in_the_baseline_leaves_the_rank_test() {
    for measure in [&DIVERGED_KEYS, &MONOTONIC_READS, &ANOMALIES] {
        let verdict = |old, new| one(with(measure, old), with(measure, new)).verdict();
        let once = [0.0, 0.0, 1.0, 0.0, 0.0];
        assert_eq!(verdict(once, [20.0; 5]), Verdict::Fail, "{}", measure.name);
        assert_eq!(verdict([20.0; 5], [90.0; 5]), Verdict::Fail, "{}", measure.name);
        assert_eq!(verdict(once, [0.0, 3.0, 0.0, 1.0, 0.0]), Verdict::Pass, "{}", measure.name);
        let weaknesses = side(vec![with(measure, once)]).weaknesses().join("\n");
        assert!(weaknesses.contains(&format!("of what it already has ({})", measure.name)), "{weaknesses}");
    }
}

#[test]
fn secondary_tests_cost_the_main_ones_no_power_and_without_their_own_a_clear_rise_does_not_pass() {
    let cells = |scores: &[u64], first: u64| -> Vec<Cell> {
        let counted = |index: usize| {
            let mut cell = cell(&index.to_string(), if index == 0 { scores } else { &LOW });
            for (trial, more) in cell.trials.iter_mut().zip(0..) {
                let count = more + if index == 0 { first } else { 100 };
                disorder_analysis::measures::guarantees().for_each(|guarantee| set(trial, guarantee, count));
            }
            cell
        };
        (0..6).map(counted).collect()
    };
    let verdicts = [cells(&LOW, 100), cells(&HIGH, 100), cells(&LOW, 900)]
        .map(|new| gate(cells(&LOW, 100), new).verdict());
    assert_eq!(verdicts, [Verdict::Pass, Verdict::Fail, Verdict::Undecided]);
    assert!(
        side(cells(&LOW, 100)).weaknesses().iter().any(|it| it.contains("it takes 6 trials to show one"))
    );
}

#[test]
fn a_baseline_says_what_it_is_blind_to() {
    let weaknesses = side(vec![blind(cell("a", &[0; 5]), &I, 5)]).weaknesses();
    assert!(weaknesses.contains(&"a cannot guard i, since nothing was read".to_owned()), "{weaknesses:?}");
}
