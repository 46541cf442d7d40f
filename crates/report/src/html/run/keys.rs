//! The table of keys.

use std::cmp::Reverse;

use crate::{
    Bounds, KeySummary, Scalar, Summary,
    units::{count, duration, percent},
    wording::Tone,
};

/// Keeps the page small and quick when a run retires thousands of keys.
const MOST_ROWS: usize = 500;

/// A number to sort by, and its text.
type Cell = Option<(f64, String)>;

struct Column {
    title: &'static str,
    cell: fn(&KeySummary) -> Cell,
}

const COLUMNS: [Column; 8] = [
    Column { title: "i", cell: |key| key.i.map(bounds) },
    Column { title: "I_sum", cell: |key| key.i_sum.map(bounds) },
    Column { title: "k", cell: |key| key.k.map(bounds) },
    Column { title: "Δ", cell: |key| key.delta_ns.map(time) },
    Column { title: "Γ", cell: |key| key.gamma_ns.map(time) },
    Column { title: "Stale reads", cell: |key| key.stale_read_share.map(|share| (share, percent(share))) },
    Column { title: "Lost writes", cell: |key| key.lost_writes.map(whole) },
    Column { title: "Operations", cell: |key| Some(whole(key.operations)) },
];

pub(super) struct KeyTable {
    pub(super) titles: Vec<&'static str>,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    pub(super) key: String,
    pub(super) tone: Tone,
    pub(super) verdict: String,
    pub(super) cells: Vec<(f64, String)>,
}

impl KeyTable {
    /// The worst keys first, without the columns that are empty.
    pub(super) fn new(summary: &Summary) -> Self {
        let mut keys: Vec<_> = summary.keys.iter().collect();
        keys.sort_by_key(|key| Reverse(key.severity()));
        keys.truncate(MOST_ROWS);
        let columns: Vec<_> =
            COLUMNS.iter().filter(|column| keys.iter().any(|key| (column.cell)(key).is_some())).collect();
        let rows = keys.iter().map(|key| {
            let (tone, verdict) = verdict(key, summary.unchecked_keys.is_some());
            let cells = columns.iter().map(|column| (column.cell)(key).unwrap_or((-1.0, "–".into())));
            let name = if key.key == Scalar::Null { "(no key)".into() } else { key.key.to_string() };
            Row { key: name, tone, verdict, cells: cells.collect() }
        });
        Self { titles: columns.iter().map(|column| column.title).collect(), rows: rows.collect() }
    }
}

fn verdict(key: &KeySummary, has_final_reads: bool) -> (Tone, String) {
    let (tone, verdict) = match (key.anomalies.first().or(key.final_anomalies.first()), key.linearizable) {
        (Some(anomaly), _) => (Tone::Bad, anomaly.kind.replace('_', " ")),
        (None, Some(false)) => (Tone::Bad, "not linearizable".into()),
        (None, Some(true)) if key.lost_writes > Some(0) => (Tone::Bad, "lost writes".into()),
        (None, Some(true)) => (Tone::Good, "linearizable".into()),
        (None, None) => (Tone::Unsure, "undecided".into()),
    };
    if !key.diverged.is_empty() {
        (Tone::Bad, verdict + ", nodes disagree")
    } else if has_final_reads && key.lost_writes.is_none() {
        (tone, verdict + ", end unchecked")
    } else {
        (tone, verdict)
    }
}

fn bounds(bounds: Bounds) -> (f64, String) {
    (bounds.lower as f64, bounds.compact())
}

fn time(nanoseconds: u64) -> (f64, String) {
    (nanoseconds as f64, duration(nanoseconds as f64))
}

fn whole(number: u64) -> (f64, String) {
    (number as f64, count(number))
}
