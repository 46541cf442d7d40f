//! The rules by which a candidate passes or fails against a baseline.

mod defects;
mod scope;
mod weaknesses;

use std::collections::BTreeMap;

use disorder_analysis::{
    Measure, Share, Unit, Verdict,
    measures::{self, Gated, Ideal},
    words::listed,
};

use self::{defects::Defect, scope::Scope};
use crate::{
    Plan, Results,
    finding::Finding,
    row::{Estimate, Row, Shift},
    rules::{MIN_EFFECT, is_secondary, matters},
    stats,
    trial::Trial,
};

pub(crate) const BASELINE: &str = "baseline";
pub(crate) const CANDIDATE: &str = "candidate";
/// Even where nothing varies, the gate asks for the trials of this many tests: one clean trial says little.
const LEAST_TESTS: usize = 2;

/// How far a measure was not compared, and why.
type Omission = (&'static str, String);

/// A baseline, and how far from it a candidate may be.
#[derive(Clone, Debug)]
pub struct Gate {
    pub(crate) baseline: Results,
    pub(crate) min_effect: f64,
    pub(crate) performance: bool,
}

impl Gate {
    /// A gate that calls a significant rise of i, Δ or lost writes a regression from `min_effect` on, by
    /// default 25%.
    pub fn new(baseline: Results, min_effect: Option<Share>) -> Self {
        Self { baseline, min_effect: min_effect.map_or(MIN_EFFECT, Share::fraction), performance: false }
    }

    /// Whether a fall of availability and a rise of latency are regressions too. By default they are not.
    #[must_use]
    pub fn performance(self, performance: bool) -> Self {
        Self { performance, ..self }
    }

    /// The trials a side that are sure to be enough for this gate on the cells of `plan`.
    pub fn trials_needed(&self, plan: &Plan) -> usize {
        stats::trials_needed(self.measures().count() * plan.cells.len())
    }

    /// The measures of its main family of tests.
    pub(crate) fn measures(&self) -> impl Iterator<Item = &'static Measure> {
        measures::compared().filter(|measure| match measure.comparison.as_ref().map(|rule| rule.gated) {
            Some(Gated::Always) => true,
            Some(Gated::WithPerformance) => self.performance,
            _ => false,
        })
    }

    /// Whether it takes a test to tell if `measure` got worse. Where the baseline had none of it, the first
    /// instance is a regression.
    pub(crate) fn tests(&self, measure: &'static Measure, old: &Row, new: &Row) -> bool {
        let had_none = match &measure.comparison {
            Some(rule) if rule.first_fails.is_some() => !old.has_any(measure),
            _ => measure.ideal == Ideal::Consistent && old.is_clean(),
        };
        self.judged().any(|gated| gated == measure)
            && new.can_have(measure)
            && !had_none
            && !matches!(scope::of(measure, old, new), Scope::NotCompared(_))
    }

    /// What the gate could not compare in these pairs of a baseline and a candidate: a sentence for each reason.
    pub(crate) fn omissions<'a>(&self, pairs: impl Iterator<Item = (&'a Row, &'a Row)>) -> Vec<String> {
        let mut cells: BTreeMap<(Vec<&Measure>, Omission), Vec<&str>> = BTreeMap::new();
        for (old, new) in pairs.filter(|(old, _)| !old.trials.is_empty()) {
            let mut by_reason: BTreeMap<Omission, Vec<&Measure>> = BTreeMap::new();
            for measure in self.judged() {
                let reason = match scope::of(measure, old, new) {
                    Scope::NotCompared(reason) => ("", reason),
                    Scope::Partly(reason) => (" fully", reason),
                    Scope::Compared | Scope::Hidden(_) => continue,
                };
                by_reason.entry(reason).or_default().push(measure);
            }
            for (reason, measures) in by_reason {
                cells.entry((measures, reason)).or_default().push(&new.name);
            }
        }
        let sentence = |((measures, (extent, reason)), cells): ((Vec<&Measure>, Omission), Vec<&str>)| {
            let names = listed(measures.iter().map(|measure| measure.name), ", ");
            format!("{names} not compared{extent} in {}: {reason}", listed(cells, ", "))
        };
        cells.into_iter().map(sentence).collect()
    }

    /// The measures that can fail a cell in either way.
    pub(super) fn judged(&self) -> impl Iterator<Item = &'static Measure> {
        let first_fails =
            |measure: &Measure| measure.comparison.as_ref().is_some_and(|rule| rule.first_fails.is_some());
        measures::compared().filter(move |&measure| {
            first_fails(measure) || is_secondary(measure) || self.measures().any(|it| it == measure)
        })
    }
}

/// Everything that keeps the rows from passing, given that `tests` rises were tested.
pub(crate) fn findings(gate: &Gate, rows: &[Row], tests: usize) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let finding = |verdict, message: &str| Finding::new(&row.name, verdict, message.into());
        match row.reference.map(|reference| &rows[reference]) {
            // A side without trials is reported through its gaps.
            Some(old) if old.trials.is_empty() || row.trials.is_empty() => {}
            Some(old) => findings.extend(judge(gate, old, row, tests)),
            None if row.source == CANDIDATE => findings.push(finding(
                Verdict::Undecided,
                "the baseline has no such cell; promote a campaign that has it",
            )),
            None if rows.iter().all(|other| other.reference != Some(index)) => {
                findings.push(finding(Verdict::Error, "the cell is missing from the candidate"));
            }
            None => {}
        }
    }
    findings
}

/// The trials a side that the gate needs.
pub(crate) fn trials_needed(tests: usize) -> usize {
    stats::trials_needed(tests.max(LEAST_TESTS))
}

pub(crate) fn has_enough_trials(old: &Row, new: &Row, tests: usize) -> bool {
    stats::can_tell(old.trials.len(), new.trials.len(), tests.max(LEAST_TESTS))
}

fn judge(gate: &Gate, old: &Row, new: &Row, tests: usize) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Defect::all().filter_map(|defect| defect.judge(old, new)).collect();
    let mut hidden: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for measure in gate.judged() {
        if gate.tests(measure, old, new) {
            findings.extend(judge_change(gate, measure, old, new));
        }
        if let Scope::Hidden(reason) = scope::of(measure, old, new) {
            hidden.entry(reason).or_default().push(measure.name);
        }
    }
    for (reason, names) in hidden {
        let message = format!("a rise of {} could not have shown, since {reason}", listed(names, ", "));
        findings.push(Finding::new(&new.name, Verdict::Undecided, message));
    }
    if findings.iter().any(|finding| finding.verdict == Verdict::Fail) {
        findings.retain(|finding| finding.verdict == Verdict::Fail);
    } else if !has_enough_trials(old, new, tests) {
        let message = format!(
            "too few trials to tell: the baseline has {} and the candidate {}, and {} a side are needed",
            old.trials.len(),
            new.trials.len(),
            trials_needed(tests)
        );
        findings.push(Finding::new(&new.name, Verdict::Undecided, message));
    }
    findings
}

fn judge_change(gate: &Gate, measure: &'static Measure, old: &Row, new: &Row) -> Option<Finding> {
    let label = measure.name;
    let undecided = |message| Some(Finding::new(&new.name, Verdict::Undecided, message));
    let (before, after) = match (old.measures.get(&measure), new.measures.get(&measure)) {
        (Some(before), Some(after)) => (before, after),
        // Histories without a clock have no times.
        (None, None) if measure.unit == Unit::Nanoseconds => return None,
        _ => return undecided(format!("{label} is not known on both sides")),
    };
    let change = after.change?;
    let [from, to] = [before, after].map(|side: &Estimate| measure.unit.format_range(side.sample.median));
    match change.worse {
        direction @ (Shift::Higher | Shift::Lower) => {
            let p = if change.p < 0.001 { "< 0.001".into() } else { format!("= {:.3}", change.p) };
            let (verb, sign) = if direction == Shift::Higher { ("rose", 1.0) } else { ("fell", -1.0) };
            let harm = |trial: &Trial| trial.value(measure).map_or(f64::MIN, |range| sign * range.lower);
            let worst = new.trials.iter().max_by(|a, b| harm(a).total_cmp(&harm(b)));
            let message = format!("{label} {verb} from {from} to {to} (p {p})");
            Some(Finding::new(&new.name, Verdict::Fail, message).shown_by(worst))
        }
        Shift::RangesTooWide => {
            let cause =
                match [old, new].iter().flat_map(|row| &row.trials).any(|trial| trial.stall_ns.is_some()) {
                    true => "disorder itself stood still in some trials, so use a quieter machine",
                    false => "a larger budget may settle it",
                };
            undecided(format!(
                "{label} is known only as a range ({from} before, {to} now), which leaves a rise open; {cause}"
            ))
        }
        // The gate asks for the trials of its main tests only, so here it takes a clear sign to withhold a pass.
        Shift::TooFewTrials
            if is_secondary(measure)
                && after.sample.lower.first() > before.sample.upper.last()
                && matters(measure, before.median.upper, after.median.lower, gate.min_effect) =>
        {
            undecided(format!(
                "{label} is up from {from} to {to} in every trial, but it takes more trials to call that a rise"
            ))
        }
        _ => None,
    }
}
