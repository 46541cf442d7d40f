//! The few numbers at the top of the page.

use crate::{
    Summary,
    units::{count, counted, duration, percent, significant},
};

pub(super) struct Tile {
    pub(super) label: &'static str,
    pub(super) value: String,
    pub(super) detail: String,
    pub(super) alarming: bool,
}

pub(super) fn of(summary: &Summary) -> Vec<Tile> {
    let mut tiles = Vec::new();
    let mut add = |label, value, detail, alarming| tiles.push(Tile { label, value, detail, alarming });
    if summary.anomaly_count > 0 {
        add("Anomalies", count(summary.anomaly_count), "reads that no order explains".into(), true);
    }
    if let Some(i) = summary.telling_i() {
        add("Disorder (i)", i.compact(), "0 is linearizable".into(), i.lower > 0);
    }
    if let (Some(stale), Some(share)) = (summary.stale_reads, summary.stale_read_share) {
        let detail = match summary.delta_ns {
            Some(delta) if stale > 0 => format!("up to {} behind", duration(delta as f64)),
            _ => format!("{} of {}", count(stale), counted(summary.reads, "read")),
        };
        add("Stale reads", percent(share), detail, stale > 0);
    }
    if let Some(ending) = summary.ending() {
        let harmed = summary.lost_writes.max(summary.diverged_keys) > Some(0);
        add("Lost writes", summary.lost_writes.map_or("?".into(), count), ending, harmed);
    }
    if let Some(share) = summary.availability {
        add(
            "Availability",
            percent(share),
            format!("of {}", counted(summary.operations, "operation")),
            false,
        );
    }
    if let Some(run) = &summary.run {
        let detail = format!("over {}", duration(run.duration_ns as f64));
        add("Throughput", format!("{}/s", significant(run.throughput)), detail, false);
        if let Some(latency) = run.latency {
            let [p50, p99, p999] =
                [latency.p50_ns, latency.p99_ns, latency.p999_ns].map(|time| duration(time as f64));
            add("p99 latency", p99, format!("p50 {p50}, p99.9\u{a0}{}", p999.replace(' ', "\u{a0}")), false);
        }
    }
    tiles
}
