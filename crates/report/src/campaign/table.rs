//! The words and figures of the table, which are the same in every form.

use disorder_analysis::{Measure, Verdict, measures::Ideal, words::listed};
use disorder_campaign::{
    Comparison,
    parts::{Row, Shift},
};

/// What the table says of one measure in one row.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) median: String,
    /// Empty when it says no more than the median.
    pub(super) interval: String,
    /// `▲`, `▼`, `?` or nothing.
    pub(super) mark: &'static str,
    /// Whether a difference is for the worse, if one was shown.
    pub(super) worse: Option<bool>,
}

pub(super) fn entries(row: &Row, columns: &[&'static Measure]) -> Vec<Entry> {
    columns.iter().map(|measure| entry(row, measure)).collect()
}

pub(super) fn entry(row: &Row, measure: &'static Measure) -> Entry {
    let Some(estimate) = row.measures.get(measure) else {
        return Entry { median: "–".into(), ..Entry::default() };
    };
    let median = measure.unit.format_range(estimate.median);
    let interval = Some(measure.unit.format_range(estimate.interval)).filter(|interval| *interval != median);
    let (mark, worse) = match estimate.change.map(|change| change.outcome) {
        Some(Shift::Higher) => ("▲", Some(measure.ideal != Ideal::High)),
        Some(Shift::Lower) => ("▼", Some(measure.ideal == Ideal::High)),
        Some(Shift::TooFewTrials | Shift::RangesTooWide) => ("?", None),
        Some(Shift::NotShown) | None => ("", None),
    };
    Entry { median, interval: interval.unwrap_or_default(), mark, worse }
}

/// How to read the table.
pub(super) fn legend(comparison: &Comparison) -> Vec<String> {
    let estimates = || comparison.rows.iter().flat_map(|row| row.measures.values());
    let changes = || estimates().filter_map(|estimate| estimate.change);
    let mut legend = Vec::new();
    if let Some(confidence) = estimates().map(|estimate| estimate.confidence).reduce(f64::min) {
        legend.push(match (confidence * 100.0) as u32 {
            0 => "Each figure is the median over trials; one trial gives no interval.".into(),
            percent => {
                format!("Each figure is the median over trials, with its {percent}% confidence interval.")
            }
        });
    }
    if changes().next().is_some() {
        let reference = if comparison.is_gated() { "the baseline" } else { "the first row of its group" };
        legend.push(format!(
            "▲ and ▼ mark a difference from {reference} that is both significant and large enough to matter."
        ));
    }
    if let Some(needed) =
        comparison.trials_needed.filter(|_| changes().any(|it| it.outcome == Shift::TooFewTrials))
    {
        let gate_decided =
            comparison.is_gated() && comparison.findings.iter().all(|it| it.verdict != Verdict::Undecided);
        let aside = match (gate_decided, comparison.is_gated()) {
            (true, _) => " The gate's own tests have enough.".into(),
            (false, true) => {
                let names = listed(comparison.gated_measures().iter().map(|measure| measure.name), ", ");
                format!(" The gate tests only {names}, so it may need fewer.")
            }
            (false, false) => String::new(),
        };
        legend.push(format!(
            "? marks too few trials to tell: this many cells and measures need {needed} a side.{aside}"
        ));
    }
    if changes().any(|change| change.outcome == Shift::RangesTooWide) {
        legend.push("? marks a score known only as a range that is too wide to tell.".into());
    }
    legend
}

/// The verdict in a word, if there is one.
pub(super) fn verdict_word(comparison: &Comparison) -> Option<&'static str> {
    comparison.verdict.map(status)
}

pub(super) fn status(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "Pass",
        Verdict::Measured => "Measured",
        Verdict::Undecided => "Undecided",
        Verdict::Fail => "Fail",
        Verdict::Error => "Error",
    }
}

/// Each workload that differs from the one it is compared with on another side, and how. Within one
/// campaign the cells' names say as much.
pub(super) fn changed_workloads(comparison: &Comparison) -> impl Iterator<Item = String> {
    let across = |row: &&Row| row.reference.is_some_and(|old| comparison.rows[old].source != row.source);
    (comparison.rows.iter().filter(across).filter(|row| !row.differences.is_empty()))
        .map(|row| format!("{} differs in {}", row.title(), row.differences.join("; ")))
}
