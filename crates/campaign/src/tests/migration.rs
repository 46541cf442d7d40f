//! Baselines of format 1, whose runs looked for less.

use disorder_analysis::measures::READ_YOUR_WRITES;
use serde_json::{Value, json};

use super::*;
use crate::migrate;

/// Five trials with an i of 9 and these further fields.
fn stored(settings: Value, fields: Value) -> Cell {
    let mut trial = json!({
        "seed": 1, "verdict": "pass", "linearizable": false, "anomalies": 0, "write_once_keys": 100,
        "i": { "lower": 9, "upper": 9 }, "delta_ns": 18_000_000, "lost_writes": { "lower": 0, "upper": 0 },
    });
    trial.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    migrate::cell(json!({ "name": "a", "settings": settings, "trials": vec![trial; 5] }), 1).unwrap()
}

fn against(old: &Cell, measure: &'static Measure, count: u64) -> Verdict {
    gate(vec![old.clone()], vec![edited(cell("a", &LOW), |trial| set(trial, measure, count))]).verdict()
}

#[test]
fn a_pass_without_a_limit_was_only_measured_and_caps_are_blind_spots() {
    let capped =
        json!({ "anomalies": 2, "caps": { "delta_ns": { "at": 2e7, "reason": "keys were retired" } } });
    let trial = stored(json!({}), capped).trials.remove(0);
    assert_eq!((trial.verdict, trial.anomalies()), (Verdict::Measured, 2));
    assert_eq!(
        trial.values.get(&DELTA).unwrap().blind_spots,
        [DELTA.blind_spot("keys were retired").at_least(2e7)]
    );
    assert_eq!(stored(json!({ "expect.max_i": "20" }), json!({})).trials[0].verdict, Verdict::Pass);
}

#[test]
fn a_sharper_load_is_no_regression() {
    let at = |rate: &str, broken: u64| {
        stored(json!({ "load.clients": "16", "load.rate": rate }), json!({ "read_your_writes": broken }))
    };
    assert_eq!(against(&at("2000", 600), &READ_YOUR_WRITES, 900), Verdict::Pass);
    assert_eq!(against(&at("200", 0), &READ_YOUR_WRITES, 30), Verdict::Undecided);
    assert_eq!(against(&at("2000", 0), &READ_YOUR_WRITES, 30), Verdict::Fail);
    assert_eq!(gate(vec![at("2000", 600)], vec![at("2000", 900)]).verdict(), Verdict::Fail);
}

#[test]
fn more_lost_writes_are_a_regression_unless_the_baseline_could_not_count_them() {
    let lost = json!({ "lost_writes": { "lower": 20, "upper": 20 } });
    let verdicts = ["replicas", "sentinel"]
        .map(|it| against(&stored(json!({ "store.topology": it }), lost.clone()), &LOST_WRITES, 400));
    assert_eq!(verdicts, [Verdict::Fail, Verdict::Pass]);
    let earliest = stored(json!({ "faults": "[]" }), json!({ "write_once_keys": null }));
    assert_eq!(against(&earliest, &LOST_WRITES, 400), Verdict::Undecided);
}

#[test]
fn keys_that_live_longer_than_the_earliest_baselines_are_no_regression() {
    let verdict = |settings| {
        gate(vec![stored(settings, json!({ "write_once_keys": null }))], vec![cell("a", &HIGH)]).verdict()
    };
    assert_eq!(
        [json!({ "load.retire_keys_after": "1s" }), json!({})].map(verdict),
        [Verdict::Pass, Verdict::Fail]
    );
}
