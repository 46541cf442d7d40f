//! How much a summary proves of each kind of measure.

use disorder_history::REGISTER;

use super::measure::Measure;
use super::measurement::{Measurement, Range};
use crate::summary::{Bounds, Clock, RanOutOf, Summary};
use crate::units;

const OUT_OF_BUDGET: &str = "the search ended first; a longer --budget may settle it";

/// Reads a measure that only one model has from [`Summary::figures`].
pub fn figure(measure: &Measure, summary: &Summary) -> Option<Range> {
    summary.figures.get(measure.field).map(Range::from)
}

/// For a measure that is simply counted or timed.
pub fn as_reported(measure: &Measure, summary: &Summary) -> Measurement {
    let value = measure.reported(summary);
    Measurement {
        text: value.map(|value| format!("{} is {}", measure.name, measure.unit.format_range(value))),
        gap: "the history does not give it".into(),
        ..Measurement::new(value.unwrap_or(Range::UNKNOWN))
    }
}

/// For a count that is perfect exactly when the history is linearizable.
pub fn searched(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = Measurement { gap: OUT_OF_BUDGET.into(), ..as_reported(measure, summary) };
    let least = measure.perfect + u64::from(summary.linearizable == Some(false));
    value.bounds.lower = value.bounds.lower.max(least as f64);
    let value = unless_unscored(value, measure, summary);
    let only_loss = summary.linearizable != summary.load_is_linearizable();
    let cause = if only_loss { " (a write was lost)" } else { "" };
    let text = format!("{} is {}{cause}", measure.name, Bounds::from(value.bounds));
    if value.exceeds_every_limit { value } else { Measurement { text: Some(text), ..value } }
}

/// For a time that is 0 exactly when the history is linearizable.
pub(super) fn timed(measure: &Measure, summary: &Summary) -> Measurement {
    let has_clock = summary.clock != Clock::EventOrder;
    let gap =
        if has_clock { OUT_OF_BUDGET } else { "the history has only the order of events, and no clock" };
    let mut value = Measurement { gap: gap.into(), ..as_reported(measure, summary) };
    let has_loss = summary.lost_writes > Some(0);
    if (has_loss || summary.wrong_refusals > 0) && value.bounds.lower == 0.0 {
        // Only a linearizable history keeps a limit of 0.
        value.bounds = Range { lower: 1.0, upper: value.bounds.upper.max(1.0) };
        let cause = if has_loss { "a write was lost" } else { "a compare-and-set was wrongly refused" };
        value.text = Some(format!("{} is not 0 ({cause})", measure.name));
    }
    if has_clock { unless_unscored(value, measure, summary) } else { value }
}

pub(super) fn delta(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = timed(measure, summary);
    if summary.delta_is_infinite {
        value.exceeds_every_limit = true;
        value.text = Some("no Δ is enough to make the history linearizable".into());
    }
    value
}

/// Reads of keys without a score count as fresh, which keeps the share a lower bound.
pub(super) fn stale_reads(measure: &Measure, summary: &Summary) -> Measurement {
    let text = summary.stale_read_share.map(|share| format!("{} of reads were stale", units::percent(share)));
    unless_unscored(Measurement { text, ..as_reported(measure, summary) }, measure, summary)
}

pub(super) fn lost_writes(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = at_end(summary, "lost write", summary.lost_writes);
    if let Some(possibly_lost @ 1..) = summary.possibly_lost_writes {
        value.bounds.upper += possibly_lost as f64;
        value.text = value.text.map(|text| format!("{text} and {} in doubt", units::count(possibly_lost)));
    }
    if summary.unsettled.is_some() && summary.unchecked_keys == Some(0) {
        value.gap = "the nodes had not settled, so writes may still be on their way".into();
    }
    if summary.unverifiable_writes > 0 {
        let more = units::count(summary.unverifiable_writes);
        let reason = format!("up to {more} more may have been lost with them, and were overwritten");
        value
            .blind_spots
            .push(measure.blind_spot(reason).below(value.bounds.upper + summary.unverifiable_writes as f64));
    }
    value
}

/// A node that did not answer may disagree with the others.
pub(super) fn diverged_keys(_: &Measure, summary: &Summary) -> Measurement {
    let mut value = at_end(summary, "diverged key", summary.diverged_keys);
    value.bounds.upper += summary.key_totals().partly_checked as f64
        + summary.write_once.map_or(0, |keys| keys.partly_checked) as f64;
    value
}

pub(super) fn availability(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = as_reported(measure, summary);
    if let unclear @ 1.. = summary.outcomes.maybe_mismatched {
        value.bounds.upper =
            summary.outcomes.answered().saturating_add(unclear) as f64 / summary.operations as f64;
        let noun = if summary.model == REGISTER { "compare-and-set" } else { "operation" };
        value.gap = format!(
            "{} failed with no error, and may only have found another value",
            units::counted(unclear, noun)
        );
    }
    value
}

pub(super) fn p99(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = as_reported(measure, summary);
    if let Some((run, latency)) = summary.run.as_ref().and_then(|run| Some((run, run.latency?)))
        && run.target_rate == 0.0
        && latency.max_ns > run.duration_ns / 100
    {
        let wait = units::duration(latency.max_ns as f64);
        let reason =
            format!("without a `load.rate` a wait of {wait} counts only once for each client; set one");
        value.blind_spots.push(measure.blind_spot(reason).below(latency.max_ns as f64));
    }
    // The slowest operations are those that never succeed, so with enough of them the percentile is unknown.
    let share = summary.unanswered as f64 / summary.operations.max(1) as f64;
    if share > 0.01 {
        let reason =
            format!("{} of the operations got no answer, and so have no latency", units::percent(share));
        value.blind_spots.push(measure.blind_spot(reason));
    }
    value
}

/// A key without a score may be worse than any other, so it takes the upper bound away.
fn unless_unscored(value: Measurement, measure: &Measure, summary: &Summary) -> Measurement {
    if summary.keys.iter().any(|key| key.no_legal_order && measure.of_key(key).is_none()) {
        let text = Some(format!("there is no {}, since no order of the operations is legal", measure.name));
        return Measurement {
            bounds: Range::at_least(value.bounds.lower),
            exceeds_every_limit: true,
            text,
            ..value
        };
    }
    let reason = summary.keys.iter().find_map(|key| match key.linearizable {
        None if key.ran_out_of == Some(RanOutOf::Memory) => Some("the search ran out of memory"),
        None => Some(OUT_OF_BUDGET),
        Some(false) if key.wrong_refusals > 0 && measure.of_key(key).is_none() => {
            Some("a refused compare-and-set does not tell which value it saw")
        }
        Some(false) if key.has_no_order && measure.of_key(key).is_none_or(|value| !value.is_exact()) => {
            Some("the results do not tell the order of the operations")
        }
        Some(false) if key.verdict_only && measure.of_key(key).is_none() => {
            Some("it needs unique values and no compare-and-set")
        }
        _ => (!key.anomalies.is_empty()).then_some("a key with an anomaly has only a lower bound on i"),
    });
    match reason {
        Some(reason) => {
            Measurement { bounds: Range::at_least(value.bounds.lower), gap: reason.into(), ..value }
        }
        None => value,
    }
}

/// A count from the final reads.
fn at_end(summary: &Summary, noun: &str, count: Option<u64>) -> Measurement {
    let upper = count.filter(|_| summary.unchecked_keys == Some(0));
    Measurement {
        text: count.map(|count| units::counted(count, noun)),
        gap: match summary.unchecked_keys {
            Some(0) => "a node did not answer the final reads, or answered before a write could land".into(),
            Some(keys) => format!("no final read answered for {}", units::counted(keys, "key")),
            None => "the history has no final reads".into(),
        },
        ..Measurement::new(Bounds { lower: count.unwrap_or(0), upper }.into())
    }
}
