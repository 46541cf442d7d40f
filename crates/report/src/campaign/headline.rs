//! A comparison's outcome in a sentence.

use disorder_analysis::{
    Measure, Verdict,
    measures::{self, Ideal, LOST_WRITES, Prominence},
    units,
};
use disorder_campaign::{Comparison, parts::Row};

pub(super) fn headline(comparison: &Comparison) -> String {
    let performance = comparison.gated_measures().iter().any(|measure| measure.ideal != Ideal::Consistent);
    let gated = if performance { "consistency or performance" } else { "consistency" };
    let failure =
        &*if comparison.is_gated() { format!("{gated} regressed in") } else { "a trial failed in".into() };
    let troubles = [
        (Verdict::Fail, failure),
        (Verdict::Error, "trials are missing or in error in"),
        (Verdict::Undecided, "the evidence does not decide"),
        (Verdict::Measured, "the store never recovered in"),
    ];
    let trouble = |(verdict, words)| Some(format!("{words} {}", cells_with(comparison, verdict)?));
    let troubles = troubles.into_iter().filter_map(trouble).collect::<Vec<_>>().join("; ");
    match troubles.split_at_checked(1) {
        Some((first, rest)) => format!("{}{rest}.", first.to_uppercase()),
        None if comparison.is_gated() => {
            format!(
                "No {gated} regression in {}.",
                units::counted(cell_names(comparison).len() as u64, "cell")
            )
        }
        None => overview(comparison),
    }
}

/// The names of the cells, once each. In a gate, a baseline's cell goes by its candidate's name.
pub(super) fn cell_names(comparison: &Comparison) -> Vec<&str> {
    let mut names: Vec<&str> = Vec::new();
    for (index, row) in comparison.rows.iter().enumerate() {
        let stands_in = comparison.is_gated()
            && comparison.rows.iter().any(|other| other.reference == Some(index))
            && comparison.findings.iter().all(|finding| finding.cell != row.name);
        if !stands_in && !names.contains(&&*row.name) {
            names.push(&row.name);
        }
    }
    names
}

/// The cell's name if only one has such a finding, or else how many have.
fn cells_with(comparison: &Comparison, verdict: Verdict) -> Option<String> {
    let mut names = cell_names(comparison);
    let all = names.len();
    names.retain(|name| {
        comparison.findings.iter().any(|found| found.verdict == verdict && found.cell == *name)
    });
    match names[..] {
        [] => None,
        [only] => Some(only.into()),
        _ => Some(format!("{} of {all} cells", names.len())),
    }
}

fn overview(comparison: &Comparison) -> String {
    let violated = |row: &&Row| {
        row.trials.iter().any(|trial| {
            trial.linearizable == Some(false)
                || trial.value(&LOST_WRITES).is_some_and(|lost| lost.lower > 0.0)
        })
    };
    let consistency = match (comparison.rows.iter().filter(violated).count(), comparison.rows.len()) {
        (_, 0) => "There are no trials".into(),
        (0, _) if comparison.rows.iter().all(Row::is_clean) => "Every trial was linearizable".into(),
        (0, _) => "No violation was found, but some trials are undecided".into(),
        (_, 1) => "Not linearizable".into(),
        (some, all) => format!("Not linearizable in {some} of {all} cells"),
    };
    let worst = |measure: &'static Measure| {
        let median = |row: &Row| Some(row.measures.get(measure)?.median).filter(|median| median.lower > 0.0);
        let worst = comparison.rows.iter().filter_map(median).max_by(|a, b| a.lower.total_cmp(&b.lower))?;
        Some(format!("{} = {}", measure.name, measure.unit.format_range(worst)))
    };
    let inconsistencies = measures::compared()
        .filter(|measure| measure.ideal == Ideal::Consistent && measure.prominence != Prominence::Guarantee);
    let worst: Vec<String> = inconsistencies.filter_map(worst).collect();
    if worst.is_empty() {
        format!("{consistency}.")
    } else {
        format!("{consistency}. Worst medians: {}.", worst.join(", "))
    }
}
