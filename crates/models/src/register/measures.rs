//! The measures that only a register has.

use disorder_core::measures::{
    Combine, Ideal, LimitRule, Measure, PerKey, Prominence, Range, Unit, evidence, guarantee_row,
};
use disorder_core::units::counted;
use disorder_history::Hidden;

/// i when one order must be legal on all keys.
pub static I_JOINT: Measure = Measure {
    place: 1,
    name: "i_joint",
    field: "i_joint",
    meaning: "i of one order of all the keys' operations",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Across keys (i_joint)"),
    per_key: None,
    limit: None,
    comparison: None,
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| summary.i_joint.map(Range::from),
    evidence: evidence::as_reported,
};

/// The fewest inversions in all.
pub static I_SUM: Measure = Measure {
    place: 2,
    name: "I_sum",
    field: "i_sum",
    meaning: "the fewest inversions in all",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Further,
    per_key: Some(PerKey { title: Some("I_sum"), value: |key| key.i_sum, combine: Combine::Sum }),
    limit: Some(LimitRule { name: "max_i_sum", description: "The most inversions over all keys." }),
    comparison: None,
    subject: Some(Hidden::StaleReads),
    perfect: 0,
    ceiling: |size| Some((size.pairs, size.no_more_operations())),
    reported: |_, summary| summary.i_sum.map(Range::from),
    evidence: evidence::searched,
};

/// Every read returns one of the last k writes.
pub static K: Measure = Measure {
    place: 3,
    name: "k",
    field: "k",
    meaning: "every read returned one of the last k writes",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Further,
    per_key: Some(PerKey { title: Some("k"), value: |key| key.k, combine: Combine::Worst }),
    limit: Some(LimitRule {
        name: "max_k",
        description: "Every read must return one of the last k writes. 1 demands linearizability.",
    }),
    comparison: None,
    subject: Some(Hidden::StaleReads),
    perfect: 1,
    ceiling: |size| match size.writes < size.operations {
        true => Some((size.writes + 1, format!("no key has more than {}", counted(size.writes, "write")))),
        false => Some((size.operations, size.no_more_operations())),
    },
    reported: |_, summary| summary.k.map(Range::from),
    evidence: evidence::searched,
};

/// Reads that miss a write in their causal past.
pub static CAUSAL: Measure = guarantee_row(
    21,
    ["causal", "causal", "a read that broke causality"],
    "a client sees every write that led to what it has seen or done, on any key",
);
