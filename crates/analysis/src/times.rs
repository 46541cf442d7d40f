//! Times that cannot be taken at their word.

use disorder_history::{Clock, History};

use crate::Summary;

/// A second or a millisecond, if all times are whole ones, and otherwise 0.
pub(crate) fn clock_step(history: &History) -> u64 {
    // The reader moves tied times on by a few nanoseconds.
    let counts = |step: u64| {
        let operations = history.keys().flat_map(|key| key.operations());
        let mut times = operations.flat_map(|it| [Some(it.start()), it.finish()]).flatten();
        times.clone().all(|time| time % step < 1000) && times.any(|time| time >= step)
    };
    let is_known = history.clock() == Clock::Nanoseconds && history.time_unit_doubt().is_none();
    [1_000_000_000, 1_000_000].into_iter().find(|&step| is_known && counts(step)).unwrap_or(0)
}

pub(crate) fn add(history: &History, summary: &mut Summary) {
    summary.step_back_ns = history.largest_step_back();
    if let Some(doubt) = history.time_unit_doubt() {
        summary.time_unit_in_doubt = true;
        summary.notes.push(format!(
            "The times were read as nanoseconds, but {doubt}. State their unit with --time-unit ns, us, ms or s."
        ));
    }
}
