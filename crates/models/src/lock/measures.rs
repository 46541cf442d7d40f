//! What is measured only of a lock.

use disorder_core::measures::{ComparisonRule, Gated, Ideal, Measure, Prominence, Unit, evidence};
use disorder_history::Hidden;

/// The further fields of a summary: how many grants there were, and how many of them were held past their lease.
pub(super) const GRANTS: &str = "grants";
pub(super) const EXPIRED: &str = "expired_leases";
/// How many overlaps fencing tokens would have caught, and how many they would not. Those without tokens are neither.
pub(super) const FENCED: &str = "fenced_overlaps";
pub(super) const UNFENCED: &str = "unfenced_overlaps";

/// The longest time for which two clients certainly held one lock. It has no limit, since any overlap is an anomaly.
pub static OVERLAP: Measure = Measure {
    place: 10,
    name: "overlap",
    field: "overlap_ns",
    meaning: "the longest that two clients held one lock",
    unit: Unit::Nanoseconds,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Overlap"),
    per_key: None,
    limit: None,
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 5e6,
        gated: Gated::Secondary,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: |_| None,
    reported: evidence::figure,
    evidence: evidence::as_reported,
};
