//! What is measured only of a watch.

use disorder_core::Summary;
use disorder_core::measures::{
    ComparisonRule, Gated, Ideal, KeySize, LimitRule, Measure, Measurement, Prominence, Range, Unit, evidence,
};
use disorder_history::Hidden;

/// The further fields of a summary: how many watches began, and how many events they got.
pub(super) const WATCHES: &str = "watches";
pub(super) const EVENTS: &str = "events";
/// The part of the lag that cannot be the watcher's own wait between two polls.
pub(super) const LEAST_EVENT_LAG: &str = "least_event_lag_ns";

/// The longest time from a write's acknowledgement to the end of the poll that brought it.
pub static EVENT_LAG: Measure = Measure {
    place: 11,
    name: "the lag of events",
    field: "event_lag_ns",
    meaning: "the longest that a watcher waited for an event",
    unit: Unit::Nanoseconds,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Event lag"),
    per_key: None,
    limit: Some(LimitRule {
        name: "max_event_lag",
        description: "For watches, the longest that an event may take to reach a watcher, such as \"500ms\".",
    }),
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 2e7,
        gated: Gated::Secondary,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: KeySize::life,
    reported: |measure, summary| {
        let [lower, upper] = [LEAST_EVENT_LAG, measure.field].map(|field| summary.figures.get(field));
        Some(Range { lower: lower? as f64, upper: upper? as f64 })
    },
    evidence: event_lag,
};

fn event_lag(measure: &Measure, summary: &Summary) -> Measurement {
    let gap = match measure.reported(summary) {
        Some(_) => "the watchers did not poll often enough to tell",
        None => "no event was written during a watch, on a clock",
    };
    let mut value = evidence::as_reported(measure, summary);
    value.gap = gap.into();
    value
}
