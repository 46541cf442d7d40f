//! Which measures the gate can hold a cell to. A baseline that could not measure one must not fail a night,
//! and a candidate that could not must not pass it.

use disorder_analysis::{
    Measure, Understatement,
    measures::{AVAILABILITY, Ideal, LOST_WRITES},
    words::listed,
};

use crate::{
    row::Row,
    rules::{MIN_EFFECT, matters},
    settings::Settings,
};

const PROMOTE: &str = "promote a new baseline";

/// How far one measure of a candidate can be held against its baseline.
pub(crate) enum Scope {
    Compared,
    /// What the candidate saw is compared. It could not see everything, for a reason that the baseline shares or
    /// may share.
    Partly(String),
    /// The baseline could not measure it, for this reason.
    NotCompared(String),
    /// The baseline could and the candidate could not, for this reason. What it saw is still compared.
    Hidden(String),
}

pub(crate) fn of(measure: &'static Measure, old: &Row, new: &Row) -> Scope {
    let (before, after) = (old.measures.get(measure), new.measures.get(measure));
    if before.is_none() && after.is_some() && old.trials.iter().all(|trial| trial.anomalies == 0) {
        return Scope::NotCompared(format!("the baseline has no such figures; {PROMOTE}"));
    }
    if measure.ideal != Ideal::Consistent {
        return Scope::Compared;
    }
    // A baseline that does not say what capped it is known by its settings.
    let is_counted = measure.comparison.as_ref().is_some_and(|rule| rule.first_fails.is_some());
    if !is_counted && !old.is_clean() && !old.tells_caps() && keys_live_longer(&old.settings, &new.settings) {
        return Scope::NotCompared(format!("the baseline's keys were retired sooner; {PROMOTE}"));
    }
    // A blind trial would pass for a clean one, so one is too many where the baseline had none.
    let newly_blind = || new.blindness(measure).filter(|_| old.blindness(measure).is_none());
    let is_blind = |cap: &Understatement| cap.limits.start == 0.0;
    match (old.cap(measure), new.cap(measure).or_else(newly_blind)) {
        (Some(was), Some(cap)) => match (is_blind(was), is_blind(cap)) {
            (true, true) => Scope::Partly(cap.reason.clone()),
            (false, true) => Scope::Hidden(cap.reason.clone()),
            (_, false) => Scope::NotCompared(was.reason.clone()),
        },
        (Some(_), None) if new.leaves_out_write_once(measure) => Scope::Compared,
        (Some(was), None) => Scope::NotCompared(format!("in the baseline, {}; {PROMOTE}", was.reason)),
        (None, Some(cap)) => {
            let saw_more =
                before.is_some_and(|it| matters(measure, cap.limits.start, it.median.lower, MIN_EFFECT));
            if old.tells_caps() || saw_more || (is_blind(cap) && answers_less(old, new)) {
                Scope::Hidden(cap.reason.clone())
            } else {
                Scope::Partly(cap.reason.clone())
            }
        }
        (None, None) => Scope::Compared,
    }
}

/// Whether the baseline could have missed what the candidate shows of `measure`.
pub(super) fn saw_less(measure: &'static Measure, old: &Row, new: &Row) -> bool {
    old.cap(measure).is_some() && matches!(of(measure, old, new), Scope::NotCompared(_))
}

/// A candidate that is blind because its operations fail does not share that with the baseline.
fn answers_less(old: &Row, new: &Row) -> bool {
    let [before, after] = [old, new].map(|row| row.measures.get(&AVAILABILITY).map(|it| it.median.lower));
    before.zip(after).is_some_and(|(before, after)| matters(&AVAILABILITY, after, before, MIN_EFFECT))
}

fn keys_live_longer(old: &Settings, new: &Settings) -> bool {
    let time = |settings: &Settings, path| humantime::parse_duration(settings.get(path)?).ok();
    let count = |settings: &Settings, path| settings.get(path)?.parse::<u64>().ok();
    let (life, operations) = ("load.retire_keys_after", "load.retire_keys_after_operations");
    let bound = time(old, life).filter(|&life| time(old, "load.duration").is_none_or(|load| life < load));
    new.are_known()
        && (bound.is_some_and(|was| time(new, life).is_none_or(|now| now > was))
            || count(old, operations).is_some_and(|was| count(new, operations).is_none_or(|now| now > was)))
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
