//! The rules by which a candidate passes or fails against a baseline.

use disorder_analysis::{LimitStatus, Measure, Measurement, Range, Share, Unit, Verdict, measures, units};

use crate::{
    Results,
    finding::Finding,
    row::{Estimate, Outcome, Row},
    rules::{MIN_EFFECT, gated},
    stats,
    trial::Trial,
};

pub(crate) const BASELINE: &str = "baseline";
pub(crate) const CANDIDATE: &str = "candidate";

/// A baseline, and how far from it a candidate may be.
#[derive(Clone, Debug)]
pub struct Gate {
    pub(crate) baseline: Results,
    pub(crate) min_effect: f64,
}

impl Gate {
    /// A gate that calls a significant rise of i or Δ a regression from `min_effect` on, by default 25%.
    pub fn new(baseline: Results, min_effect: Option<Share>) -> Self {
        Self { baseline, min_effect: min_effect.map_or(MIN_EFFECT, Share::fraction) }
    }
}

impl Results {
    /// What would make these results a poor baseline, in sentences.
    pub fn weaknesses(&self) -> Vec<String> {
        let needed = trials_needed(0);
        let mut weaknesses = Vec::new();
        for cell in &self.cells {
            let (name, trials) = (&cell.name, cell.trials.len());
            if trials < needed {
                weaknesses
                    .push(format!("{name} has {trials} of the {needed} or more trials that a gate needs"));
            }
            if cell.trials.iter().any(|trial| trial.verdict == Verdict::Fail) {
                weaknesses.push(format!("{name} has a trial that exceeded a limit or found an anomaly"));
            }
        }
        weaknesses
    }
}

/// Everything that keeps the rows from passing, given that `tests` rises were tested.
pub(crate) fn findings(rows: &[Row], tests: usize) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let finding = |verdict, message: &str| Finding::new(&row.name, verdict, message.into());
        match row.reference.map(|reference| &rows[reference]) {
            // A side without trials is reported through its gaps.
            Some(old) if old.trials.is_empty() || row.trials.is_empty() => {}
            Some(old) => findings.extend(judge(old, row, tests)),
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

/// The trials a side that the gate needs. Even where nothing varies it asks for those of one cell's two
/// tests, since one clean trial says little.
pub(crate) fn trials_needed(tests: usize) -> usize {
    stats::trials_needed(tests.max(gated().count()))
}

pub(crate) fn has_enough_trials(old: &Row, new: &Row, tests: usize) -> bool {
    stats::can_tell(old.trials.len(), new.trials.len(), tests.max(gated().count()))
}

fn judge(old: &Row, new: &Row, tests: usize) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Defect::all().filter_map(|defect| defect.judge(old, new)).collect();
    if !old.is_clean() {
        findings.extend(gated().filter_map(|measure| judge_rise(measure, old, new)));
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

fn judge_rise(measure: &'static Measure, old: &Row, new: &Row) -> Option<Finding> {
    let label = measure.name;
    let undecided = |message| Some(Finding::new(&new.name, Verdict::Undecided, message));
    let (before, after) = match (old.measures.get(&measure), new.measures.get(&measure)) {
        (Some(before), Some(after)) => (before, after),
        // Histories without a clock have no times.
        (None, None) if measure.unit == Unit::Nanoseconds => return None,
        _ => return undecided(format!("{label} is not known on both sides")),
    };
    let change = after.change?;
    let [from, to] = [before, after].map(|side: &Estimate| measure.unit.format_range(side.median));
    match change.rise {
        Outcome::Higher => {
            let p = if change.p < 0.001 { "< 0.001".into() } else { format!("= {:.3}", change.p) };
            let message = format!("{label} rose from {from} to {to} (p {p})");
            let value = |trial: &&Trial| trial.value(measure).map_or(0, |range| range.lower as u64);
            Some(
                Finding::new(&new.name, Verdict::Fail, message).shown_by(new.trials.iter().max_by_key(value)),
            )
        }
        Outcome::RangesTooWide => undecided(format!(
            "{label} is known only as a range ({from} before, {to} now), which leaves a rise open; a larger \
             budget may settle it"
        )),
        _ => None,
    }
}

/// Something of which one instance is a regression, in a cell that had none.
enum Defect {
    Violation,
    Anomaly,
    /// One of what a measure counts, with its name.
    Counted(&'static Measure, &'static str),
}

impl Defect {
    fn all() -> impl Iterator<Item = Self> {
        let counted = |measure: &'static Measure| {
            Some(Self::Counted(measure, measure.comparison.as_ref()?.first_fails?))
        };
        [Self::Violation, Self::Anomaly].into_iter().chain(measures::compared().filter_map(counted))
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Violation => "a violation of linearizability",
            Self::Anomaly => "an anomaly",
            Self::Counted(_, name) => name,
        }
    }

    /// How many a trial had, or `None` if it did not look for any.
    fn count(&self, trial: &Trial) -> Option<Measurement> {
        match self {
            Self::Violation => Some(Measurement::new(match trial.linearizable {
                Some(true) => Range::exactly(0.0),
                Some(false) => Range::at_least(1.0),
                None => Range::UNKNOWN,
            })),
            Self::Anomaly => Some(Measurement::new(trial.anomalies.into())),
            Self::Counted(measure, _) => trial.values.get(measure).cloned(),
        }
    }

    /// The trials of `row` that fare so against a limit of none.
    fn trials<'a>(&self, row: &'a Row, status: LimitStatus) -> Vec<&'a Trial> {
        let status_of = |trial| self.count(trial).map_or(LimitStatus::Undecided, |count| count.against(0.0));
        row.trials.iter().filter(|trial| status_of(trial) == status).collect()
    }

    fn judge(&self, old: &Row, new: &Row) -> Option<Finding> {
        let sought = old.trials.iter().chain(&new.trials).any(|trial| self.count(trial).is_some());
        if !sought || !self.trials(old, LimitStatus::Exceeded).is_empty() {
            return None;
        }
        let name = self.name();
        let share = |trials: &[&Trial]| {
            format!("{} of {}", trials.len(), units::counted(new.trials.len() as u64, "trial"))
        };
        let (found, open) =
            (self.trials(new, LimitStatus::Exceeded), self.trials(new, LimitStatus::Undecided));
        let (verdict, message) = if found.is_empty() {
            (Verdict::Undecided, format!("{} could not rule out {name}", share(&open)))
        } else if self.trials(old, LimitStatus::Undecided).is_empty() {
            (Verdict::Fail, format!("{name} in {}; the baseline had none", share(&found)))
        } else {
            (Verdict::Undecided, format!("{name} in {}; the baseline could not rule one out", share(&found)))
        };
        let trial = found.first().or(open.first())?;
        Some(Finding::new(&new.name, verdict, message).shown_by(Some(trial)))
    }
}
