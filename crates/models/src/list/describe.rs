//! A summary in the words of transactions.

use disorder_core::measures::Measure;
use disorder_core::units::{count, counted, duration};
use disorder_core::words::listed;
use disorder_core::{Description, Summary};

use super::measures::{ON_CYCLES, READ_COMMITTED, SNAPSHOT_ISOLATION};

pub(super) fn describe(summary: &Summary) -> Description {
    let holds = |level: &Measure| summary.guarantees.get(level.field) == Some(&Some(0));
    let kinds = summary.anomaly_kinds.iter().map(|(kind, &number)| format!("{} {kind}", count(number)));
    let anomalies = Some(listed(kinds, ", ")).filter(|kinds| !kinds.is_empty());
    let on_cycles = summary.figures.get(ON_CYCLES.field).filter(|&count| count > 0);
    let kept = [&SNAPSHOT_ISOLATION, &READ_COMMITTED].into_iter().find(|level| holds(level));
    let findings = [
        anomalies.clone(),
        on_cycles.map(|count| format!("{} lie on cycles", counted(count, "transaction"))),
        kept.filter(|_| anomalies.is_some()).map(|level| format!("{} holds", level.name)),
    ];
    let lag = match &summary.staleness {
        Some(staleness) => format!("reads were up to {} behind", duration(staleness.max_ns as f64)),
        None => "no serial order keeps to real time".into(),
    };
    let is_intact = summary.lost_writes.unwrap_or(0) == 0;
    let must_move = summary.i.filter(|i| i.lower > 0).map(|i| {
        let others = counted(i.lower, "other") + if i.exact().is_some() { "" } else { " or more" };
        format!("in every serial order, some transaction must move past {others}")
    });
    Description {
        when_linearizable: "the transactions could have run one at a time, in real-time order",
        verdict: anomalies
            .as_ref()
            .map(|_| "Not serializable")
            .or(is_intact.then_some("Serializable, but not strictly")),
        findings: findings.into_iter().flatten().collect(),
        lag: anomalies.is_none().then_some(lag),
        on_disorder: must_move,
        ..Description::default()
    }
}
