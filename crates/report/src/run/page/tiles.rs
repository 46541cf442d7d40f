//! The few numbers at the top of the page.

use disorder_analysis::{
    Measure, Summary,
    measures::{self, AVAILABILITY, I, Ideal, LOST_WRITES, P99, Prominence, STALE_READS, THROUGHPUT},
    units::{count, counted, duration},
};

use crate::run::wording::{at_least, final_reads, i_if_meaningful, ideal, only_lost_writes};

pub(super) struct Tile {
    pub(super) label: &'static str,
    pub(super) value: String,
    pub(super) detail: String,
    pub(super) alarming: bool,
}

pub(super) fn of(summary: &Summary) -> Vec<Tile> {
    let anomalies = (summary.anomaly_count > 0).then(|| Tile {
        label: "Anomalies",
        value: count(summary.anomaly_count),
        detail: "operations that no order explains".into(),
        alarming: true,
    });
    anomalies.into_iter().chain(measures::ALL.iter().filter_map(|measure| tile(measure, summary))).collect()
}

/// A measure's value over its meaning, unless more can be said.
fn tile(measure: &Measure, summary: &Summary) -> Option<Tile> {
    let Prominence::Main(label) = measure.prominence else { return None };
    let mut value = measure.reported(summary);
    if *measure == STALE_READS {
        // The reads of a key that has no count of stale ones pass as fresh, which makes the share a minimum.
        value = value.map(|_| measure.measurement(summary).bounds);
    }
    let mut tile = Tile {
        label,
        value: value.map_or("?".into(), |value| measure.unit.format_range(value)),
        detail: measure.meaning.into(),
        // Even a sound store takes some time to deliver an event.
        alarming: measure.ideal == Ideal::Consistent
            && summary.linearizable != Some(true)
            && value.is_some_and(|value| value.lower > 0.0),
    };
    if *measure == LOST_WRITES {
        // Final reads that told nothing are worth a tile too.
        tile.detail = final_reads(summary)?;
        if summary.lost_writes > Some(0) {
            tile.value.insert_str(0, if at_least(summary).is_empty() { "" } else { "≥\u{a0}" });
        } else if summary.possibly_lost_writes > Some(0) {
            tile.value = "?".into();
        }
        tile.alarming |= summary.diverged_keys > Some(0);
        return Some(tile);
    }
    if *measure == I {
        i_if_meaningful(summary)?;
    }
    value.map(|_| Tile { detail: detail(measure, summary).unwrap_or(tile.detail), ..tile })
}

fn detail(measure: &Measure, summary: &Summary) -> Option<String> {
    Some(if *measure == I && only_lost_writes(summary) {
        "a lost write is a violation".into()
    } else if *measure == I {
        format!("0 is {}", ideal(summary))
    } else if *measure == STALE_READS {
        match (summary.stale_reads?, summary.delta_ns) {
            (1.., Some(delta)) => format!("up to {} behind", duration(delta as f64)),
            (stale, _) => format!("{} of {}", count(stale), counted(summary.reads, "read")),
        }
    } else if *measure == AVAILABILITY {
        format!("of {}", counted(summary.operations, "operation"))
    } else if *measure == THROUGHPUT {
        format!("over {}", duration(summary.run.as_ref()?.duration_ns as f64))
    } else if *measure == P99 {
        let latency = summary.run.as_ref()?.latency?;
        let [p50, p999] = [latency.p50_ns, latency.p999_ns].map(|time| duration(time as f64));
        format!("p50 {p50}, p99.9\u{a0}{}", p999.replace(' ', "\u{a0}"))
    } else {
        return None;
    })
}
