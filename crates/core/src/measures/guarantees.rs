//! The guarantees that are weaker than linearizability, as rows of the table.

use disorder_history::Hidden;

use super::evidence::as_reported;
use super::measure::{ComparisonRule, Gated, Ideal, LimitRule, Measure, Prominence};
use super::measurement::{Measurement, Range};
use super::unit::Unit;
use crate::{summary::Summary, units};

/// Reads that miss an acknowledged write.
pub static READ_AFTER_WRITE: Measure = guarantee_row(
    20,
    ["read after write", "read_after_write", "a read that missed an acknowledged write"],
    "a read sees every write that was acknowledged before it began",
);

/// Reads that miss a write of their own process.
pub static READ_YOUR_WRITES: Measure = guarantee_row(
    22,
    ["read your writes", "read_your_writes", "a read that missed its client's own write"],
    "a client sees its own acknowledged writes",
);

/// Reads that miss a write that their process has read.
pub static MONOTONIC_READS: Measure = guarantee_row(
    23,
    ["monotonic reads", "monotonic_reads", "a read that went back in time"],
    "a client never reads an older value than it has read before",
);

/// A count of reads that can be required to be 0, and whose first instance fails the gate.
pub const fn guarantee_row(
    place: u8,
    [name, field, instance]: [&'static str; 3],
    meaning: &'static str,
) -> Measure {
    Measure {
        place,
        name,
        field,
        meaning,
        unit: Unit::Count,
        ideal: Ideal::Consistent,
        prominence: Prominence::Guarantee,
        per_key: None,
        limit: Some(LimitRule { name: field, description: meaning }),
        comparison: Some(ComparisonRule {
            least_share: None,
            least_step: 1.0,
            gated: Gated::Secondary,
            first_fails: Some(instance),
        }),
        subject: Some(Hidden::StaleReads),
        perfect: 0,
        ceiling: |_| None,
        reported: |measure, summary| summary.guarantees.get(measure.field)?.map(Range::from),
        evidence,
    }
}

fn evidence(measure: &Measure, summary: &Summary) -> Measurement {
    let detail = summary.guarantee_details.get(measure.field).cloned().unwrap_or_default();
    let mut value = as_reported(measure, summary);
    let has_loss = summary.lost_writes > Some(0);
    value.text = measure.reported(summary).map(|reads| match reads.lower as u64 {
        0 => "no read broke it".into(),
        1 if has_loss && detail.example.is_none() => "a final read broke it (a write was lost)".into(),
        reads => format!("{} broke it", units::counted(reads, "read")),
    });
    if let Some(reason) = detail.incomplete {
        (value.bounds.upper, value.gap) = (f64::INFINITY, reason);
    }
    value.blind_spots.extend(detail.untested.map(|reason| measure.blind_spot(reason)));
    if has_loss && *measure != MONOTONIC_READS {
        value
            .blind_spots
            .push(measure.blind_spot("a write was lost, which a later read by its writer would miss"));
    }
    value
}
