//! The rows.

use super::{
    Combine, ComparisonRule, Gated, Ideal, LimitRule, Measure, PerKey, Prominence, Range, Unit, evidence,
};
use crate::{Bounds, Hidden, KeySummary, Summary};

/// Every measure, in the order in which they are shown.
pub static ALL: &[&Measure] = &[
    &I,
    &I_JOINT,
    &I_SUM,
    &K,
    &DELTA,
    &GAMMA,
    &STALE_READS,
    &READ_AFTER_WRITE,
    &CAUSAL,
    &READ_YOUR_WRITES,
    &MONOTONIC_READS,
    &LOST_WRITES,
    &DIVERGED_KEYS,
    &ANOMALIES,
    &AVAILABILITY,
    &THROUGHPUT,
    &P99,
];

/// The most inversions that one operation must take part in.
pub static I: Measure = Measure {
    name: "i",
    field: "i",
    meaning: "operations that one operation is out of order with; 0 is linearizable",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Disorder (i)"),
    per_key: Some(PerKey { title: Some("i"), value: |key| key.i, combine: Combine::Worst }),
    limit: Some(LimitRule {
        name: "max_i",
        description: "The most inversions that one operation may take part in. 0 demands linearizability.",
    }),
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 2.0,
        gated: Gated::Always,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    reported: |summary| summary.i.map(Range::from),
    evidence: evidence::searched::<0>,
};

/// The same, when one order must be legal on all keys.
pub static I_JOINT: Measure = Measure {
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
    reported: |summary| summary.i_joint.map(Range::from),
    evidence: evidence::as_reported,
};

/// The fewest inversions in all.
pub static I_SUM: Measure = Measure {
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
    reported: |summary| summary.i_sum.map(Range::from),
    evidence: evidence::searched::<0>,
};

/// Every read returns one of the last k writes.
pub static K: Measure = Measure {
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
    reported: |summary| summary.k.map(Range::from),
    evidence: evidence::searched::<1>,
};

/// How much earlier reads would have to start.
pub static DELTA: Measure = Measure {
    name: "Δ",
    field: "delta_ns",
    meaning: "how far behind the stalest read was",
    unit: Unit::Nanoseconds,
    ideal: Ideal::Consistent,
    prominence: Prominence::Further,
    per_key: Some(PerKey { title: Some("Δ"), value: KeySummary::delta, combine: Combine::Worst }),
    limit: Some(LimitRule {
        name: "max_delta",
        description: "The most that reads may lag in time, such as \"50ms\".",
    }),
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 5e6,
        gated: Gated::Always,
        first_fails: None,
    }),
    subject: Some(Hidden::StaleReads),
    reported: |summary| summary.delta_ns.map(Range::from).or(summary.delta_range_ns.map(Range::from)),
    evidence: evidence::delta,
};

/// How much wider all operations would have to be.
pub static GAMMA: Measure = Measure {
    name: "Γ",
    field: "gamma_ns",
    meaning: "how much longer all operations would have to last",
    unit: Unit::Nanoseconds,
    ideal: Ideal::Consistent,
    prominence: Prominence::Further,
    per_key: Some(PerKey { title: Some("Γ"), value: KeySummary::gamma, combine: Combine::Worst }),
    limit: Some(LimitRule {
        name: "max_gamma",
        description: "The most that operations may have to be widened to make the history linearizable, such as \
                      \"50ms\".",
    }),
    comparison: None,
    subject: Some(Hidden::StaleReads),
    reported: |summary| summary.gamma_ns.map(Range::from).or(summary.gamma_range_ns.map(Range::from)),
    evidence: evidence::timed,
};

/// The share of successful reads that missed a confirmed write.
pub static STALE_READS: Measure = Measure {
    name: "stale reads",
    field: "stale_read_share",
    meaning: "share of reads that missed a confirmed write",
    unit: Unit::Share,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Stale reads"),
    per_key: Some(PerKey {
        title: Some("Stale reads"),
        value: |key| key.stale_reads.map(Bounds::exactly),
        combine: Combine::ShareOfReads,
    }),
    limit: Some(LimitRule {
        name: "max_stale_reads",
        description: "The greatest share of reads that may be stale, such as 0.05 or \"5%\".",
    }),
    comparison: None,
    subject: Some(Hidden::StaleReads),
    reported: |summary| summary.stale_read_share.map(Range::exactly),
    evidence: evidence::stale_reads,
};

/// Reads that miss an acknowledged write.
pub static READ_AFTER_WRITE: Measure = guarantee(
    ["read after write", "read_after_write", "a read that missed an acknowledged write"],
    "a read sees every write that was acknowledged before it began",
    |summary| summary.guarantees.read_after_write.map(Range::from),
);

/// Reads that miss a write in their causal past.
pub static CAUSAL: Measure = guarantee(
    ["causal", "causal", "a read that broke causality"],
    "a client sees every write that led to what it has seen or done, on any key",
    |summary| summary.guarantees.causal.map(Range::from),
);

/// Reads that miss a write of their own process.
pub static READ_YOUR_WRITES: Measure = guarantee(
    ["read your writes", "read_your_writes", "a read that missed its client's own write"],
    "a client sees its own acknowledged writes",
    |summary| summary.guarantees.read_your_writes.map(Range::from),
);

/// Reads that miss a write that their process has read.
pub static MONOTONIC_READS: Measure = guarantee(
    ["monotonic reads", "monotonic_reads", "a read that went back in time"],
    "a client never reads an older value than it has read before",
    |summary| summary.guarantees.monotonic_reads.map(Range::from),
);

/// A count of reads that can be required to be 0, and whose first instance fails the gate.
const fn guarantee(
    [name, field, instance]: [&'static str; 3],
    meaning: &'static str,
    reported: fn(&Summary) -> Option<Range>,
) -> Measure {
    Measure {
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
        reported,
        evidence: evidence::guarantee,
    }
}

/// Acknowledged writes that are gone at the end.
pub static LOST_WRITES: Measure = Measure {
    name: "lost writes",
    field: "lost_writes",
    meaning: "acknowledged, and gone at the end",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Main("Lost writes"),
    per_key: Some(PerKey {
        title: Some("Lost writes"),
        value: |key| key.lost_writes.map(Bounds::exactly),
        combine: Combine::Sum,
    }),
    limit: Some(LimitRule {
        name: "max_lost_writes",
        description: "The most acknowledged writes that may be missing from the final reads.",
    }),
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 1.0,
        gated: Gated::Always,
        first_fails: Some("a lost write"),
    }),
    subject: Some(Hidden::LostWrites),
    reported: |summary| summary.lost_writes.map(Range::from),
    evidence: evidence::lost_writes,
};

/// Keys on which the nodes disagree at the end.
pub static DIVERGED_KEYS: Measure = Measure {
    name: "diverged keys",
    field: "diverged_keys",
    meaning: "keys on which the nodes disagree at the end",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Aside,
    per_key: Some(PerKey {
        title: None,
        value: |key| key.has_diverged().map(|yes| Bounds::exactly(yes.into())),
        combine: Combine::Sum,
    }),
    limit: Some(LimitRule {
        name: "max_diverged_keys",
        description: "The most keys on which the nodes may still disagree at the end.",
    }),
    comparison: Some(ComparisonRule {
        least_share: Some(0.25),
        least_step: 1.0,
        gated: Gated::Secondary,
        first_fails: Some("a diverged key"),
    }),
    subject: Some(Hidden::Divergence),
    reported: |summary| summary.diverged_keys.map(Range::from),
    evidence: evidence::diverged_keys,
};

/// Reads and compare-and-sets that no order can explain.
pub static ANOMALIES: Measure = Measure {
    name: "anomalies",
    field: "anomaly_count",
    meaning: "operations that no order explains",
    unit: Unit::Count,
    ideal: Ideal::Consistent,
    prominence: Prominence::Aside,
    per_key: None,
    limit: None,
    comparison: Some(ComparisonRule {
        least_share: None,
        least_step: 1.0,
        gated: Gated::Secondary,
        first_fails: Some("an anomaly"),
    }),
    subject: None,
    reported: |summary| Some(summary.anomaly_count.into()),
    evidence: evidence::as_reported,
};

/// The share of operations that succeeded.
pub static AVAILABILITY: Measure = Measure {
    name: "availability",
    field: "availability",
    meaning: "share of operations that succeeded",
    unit: Unit::Share,
    ideal: Ideal::High,
    prominence: Prominence::Main("Availability"),
    per_key: None,
    limit: Some(LimitRule {
        name: "min_availability",
        description: "The least share of operations that must succeed, such as 0.99 or \"99%\".",
    }),
    comparison: Some(ComparisonRule {
        least_share: Some(0.0),
        least_step: 0.005,
        gated: Gated::WithPerformance,
        first_fails: None,
    }),
    subject: None,
    reported: |summary| summary.availability.map(Range::exactly),
    evidence: evidence::availability,
};

/// Operations that succeeded a second.
pub static THROUGHPUT: Measure = Measure {
    name: "throughput",
    field: "throughput",
    meaning: "operations that succeeded a second",
    unit: Unit::PerSecond,
    ideal: Ideal::High,
    prominence: Prominence::Main("Throughput"),
    per_key: None,
    limit: None,
    comparison: Some(ComparisonRule {
        least_share: Some(0.05),
        least_step: 0.0,
        gated: Gated::Never,
        first_fails: None,
    }),
    subject: None,
    reported: |summary| Some(Range::exactly(summary.run.as_ref()?.throughput)),
    evidence: evidence::as_reported,
};

/// The 99th percentile of the latency of successful operations.
pub static P99: Measure = Measure {
    name: "p99 latency",
    field: "p99_ns",
    meaning: "99% of successful operations took no longer",
    unit: Unit::Nanoseconds,
    ideal: Ideal::Low,
    prominence: Prominence::Main("p99 latency"),
    per_key: None,
    limit: Some(LimitRule {
        name: "max_p99",
        description: "The most that the 99th percentile of latency may be, such as \"50ms\".",
    }),
    comparison: Some(ComparisonRule {
        least_share: Some(0.25),
        least_step: 2e5,
        gated: Gated::WithPerformance,
        first_fails: None,
    }),
    subject: None,
    reported: |summary| {
        summary.p99_ns.or_else(|| Some(summary.run.as_ref()?.latency?.p99_ns)).map(Range::from)
    },
    evidence: evidence::p99,
};
