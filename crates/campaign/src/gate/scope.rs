//! Which measures the gate can hold a cell to. A baseline that could not measure one must not fail a night,
//! and a candidate that could not must not pass it.

use disorder_analysis::{
    Measure,
    measures::{Ideal, LOST_WRITES},
    words::listed,
};

use crate::{
    row::Row,
    rules::{MIN_EFFECT, matters},
};

const PROMOTE: &str = "promote a new baseline to gate on it";

/// How far one measure of a candidate can be held against its baseline.
pub(crate) enum Scope {
    Compared,
    /// The baseline could not measure it, for this reason.
    NotCompared(String),
    /// The baseline could and the candidate could not, for this reason.
    Hidden(String),
}

pub(crate) fn of(measure: &'static Measure, old: &Row, new: &Row) -> Scope {
    let (before, after) = (old.measures.get(measure), new.measures.get(measure));
    if before.is_none() && after.is_some() && old.trials.iter().all(|trial| trial.anomalies == 0) {
        return Scope::NotCompared(format!("the baseline does not have it; {PROMOTE}"));
    }
    if measure.ideal != Ideal::Consistent {
        return Scope::Compared;
    }
    // A baseline that does not say what capped it is known by its settings.
    let is_counted = measure.comparison.as_ref().is_some_and(|rule| rule.first_fails.is_some());
    let was_retired =
        |change: &String| change.starts_with("load.retire_keys_after") && !change.contains(": unset");
    if !is_counted && !old.is_clean() && !old.tells_caps() && new.differences.iter().any(was_retired) {
        return Scope::NotCompared(format!("the baseline's keys were retired at another pace; {PROMOTE}"));
    }
    match (old.cap(measure), new.cap(measure)) {
        (Some(cap), Some(_)) => Scope::NotCompared(cap.reason.clone()),
        (Some(cap), None) => Scope::NotCompared(format!("in the baseline, {}; {PROMOTE}", cap.reason)),
        (None, Some(cap)) => {
            let saw_more =
                before.is_some_and(|it| matters(measure, cap.limits.start, it.median.lower, MIN_EFFECT));
            if old.tells_caps() || saw_more {
                Scope::Hidden(cap.reason.clone())
            } else {
                Scope::NotCompared(cap.reason.clone())
            }
        }
        (None, None) => Scope::Compared,
    }
}

/// Write-once keys show losses that a baseline without them could not, so those are left out.
pub(crate) fn align_lost_writes(rows: &mut [Row]) -> Option<String> {
    let has_write_once = |row: &Row| row.trials.iter().any(|trial| trial.write_once_keys > Some(0));
    let mut cells = Vec::new();
    for index in 0..rows.len() {
        let Some(reference) = rows[index].reference else { continue };
        if has_write_once(&rows[index]) && !has_write_once(&rows[reference]) {
            rows[index].compare_load_alone();
            cells.push(rows[index].name.clone());
        }
    }
    (!cells.is_empty()).then(|| {
        let (name, cells) = (LOST_WRITES.name, listed(cells, ", "));
        format!(
            "{name} of write-once keys are not compared in {cells}: the baseline has no such keys; {PROMOTE}"
        )
    })
}
