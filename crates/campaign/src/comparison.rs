//! Results side by side, with what differs and what fails.

use disorder_analysis::{
    Measure, Verdict,
    measures::{self, Prominence},
};
use serde::Serialize;

use crate::{
    Gate, Results, Trend, caveats,
    finding::{self, Finding},
    gate::{self, BASELINE, CANDIDATE},
    layout,
    row::{Row, Shift},
    rules::MIN_EFFECT,
    significance, stats, stored,
};

/// A table of what each configuration scored and cost. It serializes as `compare --json` prints it.
#[derive(Debug, Serialize)]
pub struct Comparison {
    format: u32,
    /// What is compared.
    pub title: String,
    /// `None` when the results are only shown, and nothing is amiss with them.
    pub verdict: Option<Verdict>,
    /// The trials a side with which every difference could show, if there are fewer.
    pub trials_needed: Option<usize>,
    /// What the gate and the limits found.
    pub findings: Vec<Finding>,
    /// What a reader must know before trusting it.
    pub warnings: Vec<String>,
    /// One for each cell of each side.
    pub rows: Vec<Row>,
    #[serde(skip)]
    pub(crate) gate: Option<Gate>,
    /// The nights so far, for the page.
    #[serde(skip)]
    pub trend: Trend,
}

impl Comparison {
    /// Shows results without judging them. Of one side, each cell is compared with the first of its group;
    /// of several, with the cell of the same name on the first side.
    pub fn of(sides: &[Results]) -> Self {
        let sources: Vec<String> = sides.iter().map(|side| side.path.display().to_string()).collect();
        let sides: Vec<&Results> = sides.iter().collect();
        let (title, rows) = match sides[..] {
            [only] => {
                (only.campaign.clone().unwrap_or(sources[0].clone()), layout::within(only, &sources[0]))
            }
            _ => (sources.join(" against "), layout::across(&sides, &sources)),
        };
        let mut comparison = Self::new(title, rows, &sides, None);
        if sides.len() > 1 {
            let rows = &comparison.rows;
            let is_reference = |index| rows.iter().any(|row| row.reference == Some(index));
            let alone = rows
                .iter()
                .enumerate()
                .filter(|(index, row)| row.reference.is_none() && !is_reference(*index));
            let alone =
                alone.map(|(_, row)| format!("{} has no cell of the same name to compare with", row.title()));
            comparison.warnings.extend(alone);
        }
        comparison.verdict = comparison.findings.iter().map(|finding| finding.verdict).max();
        comparison
    }

    /// Judges a candidate against a baseline.
    pub fn gate(gate: &Gate, candidate: &Results) -> Self {
        let sides = [&gate.baseline, candidate];
        let rows = layout::across(&sides, &[BASELINE.into(), CANDIDATE.into()]);
        let name = candidate.campaign.clone().unwrap_or_else(|| candidate.path.display().to_string());
        let mut comparison = Self::new(format!("{name} against its baseline"), rows, &sides, Some(gate));
        comparison.decide();
        comparison
    }

    /// Judges a campaign: each trial by its workload's own limits, and the whole by `gate` if there is one.
    pub fn campaign(results: &Results, gate: Option<&Gate>) -> Self {
        let mut comparison = match gate {
            Some(gate) => Self::gate(gate, results),
            None => Self::of(std::slice::from_ref(results)),
        };
        comparison.findings.extend(results.cells.iter().flat_map(finding::breaches));
        comparison.decide();
        comparison
    }

    /// The worst finding. Results that were only shown are only measured.
    pub fn verdict(&self) -> Verdict {
        self.verdict.unwrap_or(Verdict::Measured)
    }

    /// Whether a gate, or limits of its own, held the cell with this name to anything.
    pub fn is_judged(&self, cell: &str) -> bool {
        let mut trials = self.rows.iter().filter(|row| row.name == cell).flat_map(|row| &row.trials);
        self.is_gated() || trials.all(|trial| trial.verdict == Verdict::Pass)
    }

    fn new(title: String, mut rows: Vec<Row>, sides: &[&Results], gate: Option<&Gate>) -> Self {
        let min_effect = gate.map_or(MIN_EFFECT, |gate| gate.min_effect);
        let mut warnings: Vec<String> = sides.iter().flat_map(|side| side.warnings.clone()).collect();
        let gate_tests = significance::test(&mut rows, gate);
        let pairs = || rows.iter().filter_map(|row| Some((&rows[row.reference?], row)));

        let mut findings = Vec::new();
        for (index, side) in sides.iter().enumerate() {
            let (prefix, of_failure) = match gate {
                Some(_) if index == 0 => ("in the baseline, ".into(), Some(Verdict::Error)),
                Some(_) => (String::new(), Some(Verdict::Fail)),
                None if sides.len() > 1 => (format!("in {}, ", side.path.display()), None),
                None => (String::new(), None),
            };
            for cell in &side.cells {
                findings.extend(finding::gaps(cell, &prefix));
                findings.extend(finding::failures(cell, &prefix, of_failure));
            }
        }
        let columns = columns(&rows);
        let estimates =
            rows.iter().flat_map(|row| columns.iter().filter_map(|measure| row.measures.get(measure)));
        let changes: Vec<_> = estimates.filter_map(|estimate| estimate.change).collect();
        // Measures that have not varied count here, since with more trials they may.
        let mut trials_needed = (changes.iter().any(|change| change.outcome == Shift::TooFewTrials))
            .then(|| stats::trials_needed(2 * changes.len() - gate_tests));
        if let Some(gate) = gate {
            findings.extend(gate::findings(gate, &rows, gate_tests));
            warnings.extend(gate.omissions(pairs()));
            if pairs().any(|(old, new)| !gate::has_enough_trials(old, new, gate_tests)) {
                trials_needed = trials_needed.max(Some(gate::trials_needed(gate_tests)));
            }
        }

        warnings.extend(pairs().flat_map(|(old, new)| caveats::of_pair(old, new, min_effect)));
        Self {
            format: stored::FORMAT,
            title,
            verdict: None,
            trials_needed,
            findings,
            warnings,
            rows,
            gate: gate.cloned(),
            trend: Trend::default(),
        }
    }

    /// Whether a gate judged it.
    pub fn is_gated(&self) -> bool {
        self.gate.is_some()
    }

    /// The measures that are worth a column.
    pub fn columns(&self) -> Vec<&'static Measure> {
        columns(&self.rows)
    }

    /// The measures whose change for the worse fails its gate, if it has one.
    pub fn gated_measures(&self) -> Vec<&'static Measure> {
        self.gate.iter().flat_map(Gate::measures).collect()
    }

    /// Whether `row` is what the gate holds another against.
    pub fn is_baseline(&self, row: &Row) -> bool {
        self.is_gated() && row.source == BASELINE
    }

    fn decide(&mut self) {
        let is_judged = self.rows.iter().all(|row| self.is_judged(&row.name));
        let best = if is_judged { Verdict::Pass } else { Verdict::Measured };
        self.verdict = Some(self.findings.iter().map(|finding| finding.verdict).fold(best, Verdict::max));
    }
}

/// A measure that stands aside gets a column only once it is above 0.
fn columns(rows: &[Row]) -> Vec<&'static Measure> {
    let has_column = |&measure: &&'static Measure| match measure.prominence {
        Prominence::Aside => rows.iter().any(|row| row.has_any(measure)),
        Prominence::Guarantee => false,
        _ => rows.iter().any(|row| row.can_have(measure)),
    };
    measures::compared().filter(has_column).collect()
}
