//! The isolation levels, and what else is measured only of transactions.

use disorder_core::Summary;
use disorder_core::measures::{
    ComparisonRule, Gated, Ideal, Measure, Measurement, Prominence, Unit, evidence, guarantee_row,
};
use disorder_history::Hidden;

/// How many transactions lie on a cycle of dependencies, which says how far a history is from serializable.
pub static ON_CYCLES: Measure = Measure {
    place: 8,
    name: "transactions on cycles",
    field: "transactions_on_cycles",
    meaning: "transactions that no serial order can place",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("On cycles"),
    per_key: None,
    limit: None,
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 2.0,
        gated: Gated::Secondary,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: |_| None,
    reported: evidence::figure,
    evidence: evidence::as_reported,
};

/// Impossible reads, G0 and G1c.
pub static READ_COMMITTED: Measure = level(
    24,
    ["read committed", "read_committed", "an anomaly that read committed forbids"],
    "a transaction sees only what others have committed",
);

/// Those, with lost updates and cycles that have no two rw edges in a row.
pub static SNAPSHOT_ISOLATION: Measure = level(
    25,
    ["snapshot isolation", "snapshot_isolation", "an anomaly that snapshot isolation forbids"],
    "a transaction reads one snapshot, and of two that overlap only one may append to a list",
);

/// Every anomaly.
pub static SERIALIZABLE: Measure = level(
    26,
    ["serializable", "serializable", "an anomaly that serializability forbids"],
    "the transactions could have run one at a time, in some order",
);

/// Every anomaly, and each transaction that must precede one that had finished before it began.
pub static STRICT_SERIALIZABLE: Measure = level(
    27,
    ["strict serializable", "strict_serializable", "a transaction out of real-time order"],
    "they could have run one at a time, in an order that keeps to real time",
);

const fn level(place: u8, names: [&'static str; 3], meaning: &'static str) -> Measure {
    let mut row = guarantee_row(place, names, meaning);
    row.evidence = level_evidence;
    row
}

fn level_evidence(measure: &Measure, summary: &Summary) -> Measurement {
    let detail = summary.guarantee_details.get(measure.field).cloned().unwrap_or_default();
    let mut value = evidence::as_reported(measure, summary);
    value.text = value.text.map(|_| format!("{} broke it", detail.broken_by.as_deref().unwrap_or("nothing")));
    value.gap = detail.incomplete.unwrap_or(value.gap);
    value.blind_spots.extend(detail.untested.map(|reason| measure.blind_spot(reason)));
    value
}
