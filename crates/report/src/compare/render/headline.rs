//! A comparison's outcome in a sentence.

use crate::{
    Verdict,
    compare::{Comparison, measure::Measure, row::Row},
    units,
};

impl Comparison {
    pub(super) fn headline(&self) -> String {
        let failure = if self.is_gated() { "consistency regressed in" } else { "a trial failed in" };
        let troubles = [
            (Verdict::Fail, failure),
            (Verdict::Error, "trials are missing or in error in"),
            (Verdict::Undecided, "the evidence does not decide"),
        ];
        let trouble = |(verdict, words)| Some(format!("{words} {}", self.cells_with(verdict)?));
        let troubles = troubles.into_iter().filter_map(trouble).collect::<Vec<_>>().join("; ");
        match troubles.split_at_checked(1) {
            Some((first, rest)) => format!("{}{rest}.", first.to_uppercase()),
            None if self.is_gated() => {
                format!(
                    "No consistency regression in {}.",
                    units::counted(self.cell_names().len() as u64, "cell")
                )
            }
            None => self.overview(),
        }
    }

    /// The names of the cells, once each. In a gate, a baseline's cell goes by its candidate's name.
    pub(super) fn cell_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let stands_in = self.is_gated()
                && self.rows.iter().any(|other| other.reference == Some(index))
                && self.findings.iter().all(|finding| finding.cell != row.name);
            if !stands_in && !names.contains(&&*row.name) {
                names.push(&row.name);
            }
        }
        names
    }

    /// The cell's name if only one has such a finding, or else how many have.
    fn cells_with(&self, verdict: Verdict) -> Option<String> {
        let mut names = self.cell_names();
        let all = names.len();
        names
            .retain(|name| self.findings.iter().any(|found| found.verdict == verdict && found.cell == *name));
        match names[..] {
            [] => None,
            [only] => Some(only.into()),
            _ => Some(format!("{} of {all} cells", names.len())),
        }
    }

    fn overview(&self) -> String {
        let violated = |row: &&Row| row.trials.iter().any(|trial| trial.linearizable == Some(false));
        let consistency = match (self.rows.iter().filter(violated).count(), self.rows.len()) {
            (_, 0) => "There are no trials".into(),
            (0, _) if self.rows.iter().all(Row::is_clean) => "Every trial was linearizable".into(),
            (0, _) => "No violation was found, but some trials are undecided".into(),
            (_, 1) => "Not linearizable".into(),
            (some, all) => format!("Not linearizable in {some} of {all} cells"),
        };
        let worst = |measure: Measure| {
            let median =
                |row: &Row| Some(row.measures.get(&measure)?.median).filter(|median| median.lower > 0.0);
            let worst = self.rows.iter().filter_map(median).max_by(|a, b| a.lower.total_cmp(&b.lower))?;
            Some(format!("{} = {}", measure.label(), measure.format_range(worst)))
        };
        let worst: Vec<String> =
            [Measure::I, Measure::Delta, Measure::LostWrites].into_iter().filter_map(worst).collect();
        if worst.is_empty() {
            format!("{consistency}.")
        } else {
            format!("{consistency}. Worst medians: {}.", worst.join(", "))
        }
    }
}
