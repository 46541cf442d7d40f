//! A summary in the words of sets.

use disorder_core::units::{count, counted, duration};
use disorder_core::words::were;
use disorder_core::{Description, Summary};

use super::measures::{
    IMPOSSIBLE_ELEMENTS, STABLE_LATENCY, STABLE_LATENCY_P50, STABLE_LATENCY_P99, STALE_ELEMENTS,
};

const NO_ORDER: &str = "none is legal, so there is no i: two reads each lack an element that the other has. A store \
                        that only converges does this";

pub(super) fn describe(summary: &Summary) -> Description {
    let impossible = (summary.anomaly_count > 0)
        .then(|| format!("{} returned an impossible element", counted(summary.anomaly_count, "read")));
    let lag = match (&summary.staleness, summary.stale_reads) {
        (Some(staleness), _) => {
            Some(format!("reads were up to {} behind", duration(staleness.max_ns as f64)))
        }
        (None, Some(stale @ 1..)) => Some(format!("{} {} stale", counted(stale, "read"), were(stale))),
        _ => None,
    };
    let has_no_order = summary.keys.iter().any(|key| key.no_legal_order);
    let sections = [
        ("Order", has_no_order.then(|| NO_ORDER.to_owned())),
        ("Elements", elements(summary)),
        ("Visibility", visibility(summary)),
    ];
    Description {
        when_linearizable: "every read returned all that had been added",
        findings: Vec::from_iter(impossible),
        lag,
        sections: sections.into_iter().filter_map(|(title, text)| Some((title, text?))).collect(),
        ..Description::default()
    }
}

fn elements(summary: &Summary) -> Option<String> {
    let sorts = [
        (summary.writes, "added"),
        (summary.figures.get(STALE_ELEMENTS), "missed by some read"),
        (summary.figures.get(IMPOSSIBLE_ELEMENTS), "impossible"),
    ];
    let counts = sorts
        .into_iter()
        .filter_map(|(number, sort)| Some(format!("{} {sort}", count(number.filter(|&it| it > 0)?))));
    Some(Vec::from_iter(counts).join(", ")).filter(|text| !text.is_empty())
}

fn visibility(summary: &Summary) -> Option<String> {
    let time = |field| summary.figures.get(field).map(|time| duration(time as f64));
    summary.figures.get(STABLE_LATENCY.field).filter(|&longest| longest > 0)?;
    let (longest, p50, p99) =
        (time(STABLE_LATENCY.field)?, time(STABLE_LATENCY_P50)?, time(STABLE_LATENCY_P99)?);
    Some(format!("an element took up to {longest} to be seen everywhere (p50 {p50}, p99 {p99})"))
}
