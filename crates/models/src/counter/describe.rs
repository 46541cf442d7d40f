//! A summary in the words of counters.

use disorder_core::units::{count, counted, duration};
use disorder_core::words::were;
use disorder_core::{Description, Summary};
use disorder_verifier::AnomalyKind;

use super::measures::{APPLIED_TWICE, BEHIND};

pub(super) fn describe(summary: &Summary) -> Description {
    let figure = |field| summary.figures.get(field).filter(|&figure| figure > 0);
    let kind = |kind: AnomalyKind| summary.anomaly_kinds.get(kind.name()).copied();
    let findings = [
        figure(APPLIED_TWICE)
            .map(|twice| format!("at least {} {} applied twice", counted(twice, "increment"), were(twice))),
        kind(AnomalyKind::LostUpdate)
            .map(|twins| format!("{} returned the same total as another", counted(twins, "increment"))),
        kind(AnomalyKind::UnwrittenValue)
            .map(|reads| format!("{} returned an impossible total", counted(reads, "operation"))),
    ];
    let time = summary.staleness.as_ref().map(|it| format!(" ({})", duration(it.max_ns as f64)));
    let lag = figure(BEHIND.field)
        .map(|behind| format!("reads were up to {} behind{}", count(behind), time.unwrap_or_default()));
    Description {
        when_linearizable: "every total counted each add before it, once",
        findings: findings.into_iter().flatten().collect(),
        lag,
        ..Description::default()
    }
}
