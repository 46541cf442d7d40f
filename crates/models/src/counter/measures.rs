//! What is measured only of a counter.

use disorder_core::measures::{ComparisonRule, Gated, Ideal, LimitRule, Measure, Prominence, Unit, evidence};
use disorder_history::Hidden;

/// The further field of a summary: the most by which each key was above all that was added, summed over the keys.
pub(super) const APPLIED_TWICE: &str = "applied_twice";

/// The most by which a read was off from what had been confirmed before it began.
pub static BEHIND: Measure = Measure {
    place: 9,
    name: "the lag of reads",
    field: "behind",
    meaning: "the most that a read of a counter was behind",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Behind"),
    per_key: None,
    limit: Some(LimitRule {
        name: "max_behind",
        description: "For counters, the most that a read may be behind.",
    }),
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 2.0,
        gated: Gated::Secondary,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: |size| Some((size.operations, size.no_more_operations())),
    reported: evidence::figure,
    evidence: evidence::as_reported,
};
