//! What is measured only of a set.

use disorder_core::Summary;
use disorder_core::measures::{
    ComparisonRule, Gated, Ideal, KeySize, LimitRule, Measure, Measurement, Prominence, Range, Unit, evidence,
};
use disorder_history::Hidden;

/// The further fields of a summary: percentiles of that, and how many elements there were of each sort.
pub(super) const STABLE_LATENCY_P50: &str = "stable_latency_p50_ns";
pub(super) const STABLE_LATENCY_P99: &str = "stable_latency_p99_ns";
pub(super) const STALE_ELEMENTS: &str = "stale_elements";
pub(super) const IMPOSSIBLE_ELEMENTS: &str = "impossible_elements";

/// The longest time from an element's being acknowledged or read until the last read began that lacked it. Lost
/// elements are left out. The name is Jepsen's.
pub static STABLE_LATENCY: Measure = Measure {
    place: 7,
    name: "stable latency",
    field: "stable_latency_ns",
    meaning: "the longest that an element took to be seen everywhere",
    unit: Unit::Nanoseconds,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Stable latency"),
    per_key: None,
    limit: Some(LimitRule {
        name: "max_stable_latency",
        description: "For sets, the longest that an element may take to be seen everywhere, such as \"500ms\".",
    }),
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 5e6,
        gated: Gated::Secondary,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: KeySize::life,
    reported: evidence::figure,
    evidence: stable_latency,
};

fn stable_latency(measure: &Measure, summary: &Summary) -> Measurement {
    let mut value = evidence::as_reported(measure, summary);
    if summary.diverged_keys > Some(0) {
        value.bounds = Range::at_least(value.bounds.lower);
        value.gap = "at the end some node still lacks an element".into();
    }
    value
}
