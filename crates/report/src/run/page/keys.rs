//! The table of keys.

use disorder_analysis::{KeySummary, Measure, Scalar, Summary, measures, units::count};

use crate::run::wording::{Tone, ideal};

/// Keeps the page small and quick when a run retires thousands of keys.
const MOST_ROWS: usize = 500;

pub(super) struct KeyTable {
    pub(super) titles: Vec<&'static str>,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    pub(super) key: String,
    pub(super) tone: Tone,
    pub(super) verdict: String,
    /// Each as a number to sort by, and its text.
    pub(super) cells: Vec<(f64, String)>,
}

impl KeyTable {
    /// The worst keys first, without the columns that are empty.
    pub(super) fn new(summary: &Summary) -> Self {
        let keys = summary.worst_keys(MOST_ROWS);
        let column = |measure: &&'static Measure| {
            let title = measure.per_key.as_ref()?.title?;
            keys.iter().any(|key| measure.of_key(key).is_some()).then_some((title, *measure))
        };
        let (mut titles, columns): (Vec<_>, Vec<_>) = measures::ALL.iter().filter_map(column).unzip();
        titles.push("Operations");
        let rows = keys.iter().map(|key| {
            let (tone, verdict) = verdict(key, summary);
            let mut cells: Vec<_> = columns.iter().map(|measure| cell(measure, key)).collect();
            cells.push((key.operations as f64, count(key.operations)));
            let name = if key.key == Scalar::Null { "(no key)".into() } else { key.key.to_string() };
            Row { key: name, tone, verdict, cells }
        });
        Self { titles, rows: rows.collect() }
    }
}

fn cell(measure: &Measure, key: &KeySummary) -> (f64, String) {
    if *measure == measures::DELTA && key.delta_is_infinite {
        return (f64::MAX, "∞".into());
    }
    measure.of_key(key).map_or((-1.0, "–".into()), |value| (value.lower, measure.unit.format_range(value)))
}

fn verdict(key: &KeySummary, summary: &Summary) -> (Tone, String) {
    let (ideal, has_final_reads) = (ideal(summary), summary.unchecked_keys.is_some());
    let (tone, verdict) = match (key.anomalies.first().or(key.final_anomalies.first()), key.linearizable) {
        (Some(anomaly), _) => (Tone::Bad, anomaly.kind.replace('_', " ")),
        (None, Some(false)) if key.no_legal_order => (Tone::Bad, "no legal order".into()),
        (None, Some(false)) => (Tone::Bad, format!("not {ideal}")),
        (None, Some(true)) if key.lost_writes > Some(0) => (Tone::Bad, "lost writes".into()),
        (None, Some(true)) if key.possibly_lost_writes > 0 => (Tone::Unsure, "writes may be lost".into()),
        (None, Some(true)) => (Tone::Good, ideal.into()),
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
