//! How much a summary proves of each kind of measure.

use super::{Measure, Measurement, Range};
use crate::{Bounds, Summary, units};

const OUT_OF_BUDGET: &str = "the search ended first; a longer --budget may settle it";

/// For a measure that is simply counted or timed.
pub(super) fn as_reported(measure: &Measure, summary: &Summary) -> Measurement {
    let value = measure.reported(summary);
    Measurement {
        text: value.map(|value| format!("{} is {}", measure.name, measure.unit.format_range(value))),
        gap: "the history does not give it".into(),
        ..Measurement::new(value.unwrap_or(Range::UNKNOWN))
    }
}

/// For a score that is `PERFECT` exactly when the history is linearizable.
pub(super) fn searched<const PERFECT: u64>(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = Measurement { gap: OUT_OF_BUDGET.into(), ..as_reported(measure, summary) };
    let least = PERFECT + u64::from(summary.linearizable == Some(false));
    value.bounds.lower = value.bounds.lower.max(least as f64);
    let value = unless_unscored(value, summary);
    Measurement { text: Some(format!("{} is {}", measure.name, Bounds::from(value.bounds))), ..value }
}

pub(super) fn timed(measure: &Measure, summary: &Summary) -> Measurement {
    let gap = "the history has only the order of events, and no clock".into();
    unless_unscored(Measurement { gap, ..as_reported(measure, summary) }, summary)
}

/// Reads of keys without a score count as fresh, which keeps the share a lower bound.
pub(super) fn stale_reads(measure: &Measure, summary: &Summary) -> Measurement {
    let text = summary.stale_read_share.map(|share| format!("{} of reads were stale", units::percent(share)));
    unless_unscored(Measurement { text, ..as_reported(measure, summary) }, summary)
}

/// A node that did not answer may hold what the others have lost.
pub(super) fn lost_writes(_: &Measure, summary: &Summary) -> Measurement {
    let in_doubt = summary.keys.iter().filter(|key| key.partly_checked).filter_map(|key| key.lost_writes);
    let mut value = at_end(summary, "lost write", summary.lost_writes);
    value.bounds.lower = in_doubt.fold(summary.lost_writes.unwrap_or(0), u64::saturating_sub) as f64;
    value
}

/// A node that did not answer may disagree with the others.
pub(super) fn diverged_keys(_: &Measure, summary: &Summary) -> Measurement {
    let in_doubt = summary.keys.iter().filter(|key| key.partly_checked && key.diverged.is_empty());
    let mut value = at_end(summary, "diverged key", summary.diverged_keys);
    value.bounds.upper += in_doubt.count() as f64;
    value
}

/// A key without a score may be worse than any other, so it takes the upper bound away.
fn unless_unscored(value: Measurement, summary: &Summary) -> Measurement {
    let reason = summary.keys.iter().find_map(|key| match key.linearizable {
        None => Some(OUT_OF_BUDGET),
        Some(false) if key.verdict_only => Some("a severity needs unique values"),
        _ => key.i.is_none().then_some("a key with an anomaly has no score"),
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
            Some(0) => "a node did not answer the final reads".into(),
            Some(keys) => format!("no final read answered for {}", units::counted(keys, "key")),
            None => "the history has no final reads".into(),
        },
        ..Measurement::new(Bounds { lower: count.unwrap_or(0), upper }.into())
    }
}
