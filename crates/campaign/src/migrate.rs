//! Brings the trials and plans of format 1 up to date, as they are loaded. Nothing else knows of that format.
//!
//! Its runs looked for less than today's do. Each difference becomes a blind spot, so that the gate does not take a
//! sharper test for a worse store.

use std::fs;

use disorder_analysis::{
    BlindSpot, Hidden, RunFolder, Verdict,
    measures::{self, ANOMALIES, DELTA, I, LOST_WRITES, READ_AFTER_WRITE},
};
use serde_json::{Value, json};

use crate::{Plan, cell::Cell, hidden, settings::Settings, trial::Trial, values::BLIND_SPOTS};

/// A trial that was read from a run's folder, whose summary has this format.
pub(crate) fn run(trial: &mut Trial, format: u32, folder: &RunFolder) {
    if format < 2 {
        older_load(trial, &Settings::parse(&fs::read_to_string(folder.workload()).unwrap_or_default()));
    }
}

/// Its workloads had the values of `[store.env]` in clear.
pub(crate) fn plan(mut plan: Plan) -> Plan {
    plan.cells.iter_mut().for_each(|cell| cell.workload = hidden::env(&cell.workload));
    plan
}

/// A cell of a baseline of this format.
pub(crate) fn cell(mut stored: Value, format: u32) -> serde_json::Result<Cell> {
    if format >= 2 {
        return serde_json::from_value(stored);
    }
    let settings: Settings = serde_json::from_value(stored["settings"].clone()).unwrap_or_default();
    for trial in stored
        .get_mut("trials")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter(|it| it.is_object())
    {
        trial[ANOMALIES.field] = trial["anomalies"].as_u64().unwrap_or(0).into();
        trial[BLIND_SPOTS] = json!(blind_spots(trial, &settings));
    }
    let mut cell: Cell = serde_json::from_value(stored)?;
    cell.settings.hide_env();
    for trial in &mut cell.trials {
        if trial.verdict == Verdict::Pass && !settings.has_any("expect.") {
            trial.verdict = Verdict::Measured;
        }
        older_load(trial, &settings);
    }
    Ok(cell)
}

/// From its `caps`. The earliest trials have neither those nor write-once keys, and only their settings tell.
fn blind_spots(trial: &Value, settings: &Settings) -> Vec<BlindSpot> {
    let caps = trial["caps"].as_object().into_iter().flatten().map(|(field, cap)| {
        let spot = BlindSpot::new(Hidden::Measure(field.clone()), cap["reason"].as_str().unwrap_or_default());
        spot.at_least(cap["at"].as_f64().unwrap_or(0.0))
    });
    let mut spots = Vec::from_iter(caps);
    if trial["write_once_keys"].is_null() {
        let no_keys = LOST_WRITES.blind_spot("there were faults and no write-once keys");
        spots.extend(settings.has_any("faults").then_some(no_keys));
        for (measure, value) in [(&I, &trial["i"]["lower"]), (&DELTA, &trial["delta_ns"])] {
            let seen =
                value.as_f64().filter(|&seen| seen > 0.0 && settings.has_any("load.retire_keys_after"));
            spots.extend(seen.map(|seen| measure.blind_spot("keys were retired").at_least(seen)));
        }
    }
    spots
}

/// No client read straight after its last operation, and the write-once keys ended with the load.
fn older_load(trial: &mut Trial, settings: &Settings) {
    let number = |path| settings.get(path)?.parse::<f64>().ok();
    let rate = number("load.rate").filter(|&rate| rate > 0.0);
    let pace_ns = number("load.clients").zip(rate).map_or(0.0, |(clients, rate)| 1e9 * clients / rate);
    let lag = trial.value(&DELTA).map_or(0.0, |delta| delta.lower);
    let was_too_slow = lag > 0.0 && pace_ns > lag;
    for guarantee in measures::guarantees().filter(|_| trial.seed.is_some()) {
        let broken = trial.value(guarantee).map_or(0.0, |reads| reads.lower);
        if broken > 0.0 || (was_too_slow && *guarantee != READ_AFTER_WRITE) {
            let reason = "no client read straight after its own last operation";
            trial.values.cannot_see(guarantee, guarantee.blind_spot(reason).at_least(broken));
        }
    }
    // Of the stores that could be run, only there does a deposed primary go on for long after a heal.
    let lost = trial.value(&LOST_WRITES).map_or(0.0, |lost| lost.lower);
    if lost > 0.0 && settings.get("store.topology") == Some("sentinel") {
        let reason = "losses after the end of the load were not counted";
        trial.values.cannot_see(&LOST_WRITES, LOST_WRITES.blind_spot(reason).at_least(lost));
    }
}
