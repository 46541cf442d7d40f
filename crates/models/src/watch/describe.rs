//! A summary in the words of watches.

use disorder_core::units::{count, counted, duration};
use disorder_core::words::listed;
use disorder_core::{Description, Summary};

use super::flaw::{EVENT_MISSED, EVENT_OUT_OF_ORDER, EVENT_REPEATED, REVISION_WENT_BACK, UNWRITTEN_VALUE};
use super::measures::{EVENT_LAG, EVENTS, WATCHES};

pub(super) fn describe(summary: &Summary) -> Description {
    let kind = |kind| summary.anomaly_kinds.get(kind).copied();
    let deeds = [
        (EVENT_MISSED, "missed", ""),
        (EVENT_REPEATED, "got", " twice"),
        (EVENT_OUT_OF_ORDER, "got", " out of order"),
        (UNWRITTEN_VALUE, "got", " that no write explains"),
    ];
    let deeds = deeds.into_iter().filter_map(|(name, verb, how)| Some((verb, kind(name)?, how))).enumerate();
    let deeds = deeds.map(|(place, (verb, events, how))| {
        format!("{verb} {}{how}", if place == 0 { counted(events, "event") } else { count(events) })
    });
    let deeds = Some(listed(deeds, ", ")).filter(|deeds| !deeds.is_empty());
    let watches = summary.figures.get(WATCHES).unwrap_or(0);
    let findings = [
        deeds.map(|deeds| format!("{} {deeds}", if watches == 1 { "a watcher" } else { "watchers" })),
        kind(REVISION_WENT_BACK)
            .map(|writes| format!("the revision did not rise for {}", counted(writes, "write"))),
    ];
    let lag = summary.figures.get(EVENT_LAG.field).filter(|&lag| lag > 0).map(|lag| duration(lag as f64));
    let events = [
        Some(count(summary.figures.get(EVENTS).unwrap_or(0))),
        Some(format!("over {} {}", count(watches), if watches == 1 { "watch" } else { "watches" })),
        lag.as_ref().map(|lag| format!("up to {lag} late")),
    ];
    Description {
        when_linearizable: "every watcher got each write once, in the order of the revisions",
        findings: findings.into_iter().flatten().collect(),
        lag: lag.map(|lag| format!("events arrived up to {lag} late")),
        sections: vec![("Events", Vec::from_iter(events.into_iter().flatten()).join(", "))],
        ..Description::default()
    }
}
