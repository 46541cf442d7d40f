//! The rows that models share.

use disorder_history::Hidden;

use super::evidence;
use super::measure::{
    Combine, ComparisonRule, Gated, Ideal, KeySize, LimitRule, Measure, PerKey, Prominence,
};
use super::measurement::Range;
use super::unit::Unit;
use crate::summary::{Bounds, KeySummary};

/// The most inversions that one operation must take part in.
pub static I: Measure = Measure {
    place: 0,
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
    perfect: 0,
    ceiling: |size| Some((size.operations.saturating_sub(1), size.no_more_operations())),
    reported: |_, summary| summary.i.map(Range::from),
    evidence: evidence::searched,
};

/// How much earlier reads would have to start.
pub static DELTA: Measure = Measure {
    place: 4,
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
    perfect: 0,
    ceiling: KeySize::life,
    reported: |_, summary| summary.delta_ns.map(Range::from).or(summary.delta_range_ns.map(Range::from)),
    evidence: evidence::delta,
};

/// How much wider all operations would have to be.
pub static GAMMA: Measure = Measure {
    place: 5,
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
    perfect: 0,
    ceiling: KeySize::life,
    reported: |_, summary| summary.gamma_ns.map(Range::from).or(summary.gamma_range_ns.map(Range::from)),
    evidence: evidence::timed,
};

/// The share of successful reads that missed a confirmed write.
pub static STALE_READS: Measure = Measure {
    place: 6,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| summary.stale_read_share.map(Range::exactly),
    evidence: evidence::stale_reads,
};

/// Acknowledged writes that are gone at the end.
pub static LOST_WRITES: Measure = Measure {
    place: 50,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| summary.lost_writes.map(Range::from),
    evidence: evidence::lost_writes,
};

/// Keys on which the nodes disagree at the end.
pub static DIVERGED_KEYS: Measure = Measure {
    place: 51,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| summary.diverged_keys.map(Range::from),
    evidence: evidence::diverged_keys,
};

/// Operations that no order can explain.
pub static ANOMALIES: Measure = Measure {
    place: 52,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| Some(summary.anomaly_count.into()),
    evidence: evidence::as_reported,
};

/// The share of operations that succeeded.
pub static AVAILABILITY: Measure = Measure {
    place: 60,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| summary.availability.map(Range::exactly),
    evidence: evidence::availability,
};

/// Operations that succeeded a second.
pub static THROUGHPUT: Measure = Measure {
    place: 61,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| Some(Range::exactly(summary.run.as_ref()?.throughput)),
    evidence: evidence::as_reported,
};

/// The 99th percentile of the latency of successful operations.
pub static P99: Measure = Measure {
    place: 62,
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
    perfect: 0,
    ceiling: |_| None,
    reported: |_, summary| {
        summary.p99_ns.or_else(|| Some(summary.run.as_ref()?.latency?.p99_ns)).map(Range::from)
    },
    evidence: evidence::p99,
};
