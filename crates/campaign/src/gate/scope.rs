//! Which measures the gate can hold a cell to. A baseline that could not measure one must not fail a night,
//! and a candidate that could not must not pass it.

use disorder_analysis::{
    Measure,
    measures::{I, Ideal},
};

use crate::row::Row;

const PROMOTE: &str = "promote a new baseline";

/// How far one measure of a candidate can be held against its baseline.
pub(crate) enum Scope {
    Compared,
    /// What the candidate saw is compared. It could not see everything, for a reason that the baseline shares.
    Partly(String),
    /// The baseline could not measure it, for this reason.
    NotCompared(String),
    /// The candidate could not, for this reason, and so cannot pass. What it saw is still compared.
    Hidden(String),
}

pub(crate) fn of(measure: &'static Measure, old: &Row, new: &Row) -> Scope {
    // A key with an anomaly has no score, which is no shortcoming of the baseline.
    let is_lacking =
        !old.measures.contains_key(measure) && old.trials.iter().all(|trial| trial.anomalies() == 0);
    if is_lacking && new.measures.contains_key(measure) {
        return Scope::NotCompared(format!("the baseline has no such figures; {PROMOTE}"));
    }
    // As where a store only converges, so that no order is legal.
    if *measure == I && is_lacking && new.trials.iter().all(|trial| trial.anomalies() == 0) {
        return Scope::NotCompared("no trial on either side has one".into());
    }
    if measure.ideal != Ideal::Consistent {
        return Scope::Compared;
    }
    // A blind trial would pass for a clean one, so one is too many where the baseline had none.
    let newly_blind = || new.total_blind_spot(measure).filter(|_| old.total_blind_spot(measure).is_none());
    match (old.usual_blind_spot(measure), new.usual_blind_spot(measure).or_else(newly_blind)) {
        (None, None) => Scope::Compared,
        (None, Some(now)) => Scope::Hidden(now.reason.clone()),
        (Some(was), None) => Scope::NotCompared(format!("in the baseline, {}; {PROMOTE}", was.reason)),
        // A cell in which no violation can show tests nothing, though it never did.
        (Some(was), Some(now)) if now.is_total() && (!was.is_total() || *measure == I) => {
            Scope::Hidden(now.reason.clone())
        }
        (Some(was), Some(now)) if now.is_total() || now.reason == was.reason => {
            Scope::Partly(now.reason.clone())
        }
        (Some(was), Some(_)) => Scope::NotCompared(was.reason.clone()),
    }
}

/// Whether the baseline could have missed what the candidate shows of `measure`.
pub(super) fn saw_less(measure: &'static Measure, old: &Row, new: &Row) -> bool {
    old.usual_blind_spot(measure).is_some() && matches!(of(measure, old, new), Scope::NotCompared(_))
}
