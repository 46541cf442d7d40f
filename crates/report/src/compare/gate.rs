//! The rules by which a candidate passes or fails against a baseline.

use super::{
    Results,
    change::Outcome,
    finding::Finding,
    measure::Measure,
    row::{Estimate, Row},
    stats,
    trial::Trial,
};
use crate::{Share, Verdict, units};

pub(super) const BASELINE: &str = "baseline";
pub(super) const CANDIDATE: &str = "candidate";
/// The share by which i or Δ must grow to count, unless a [`Gate`] says otherwise.
pub(super) const MIN_EFFECT: f64 = 0.25;

/// A baseline, and how far from it a candidate may be.
#[derive(Clone, Debug)]
pub struct Gate {
    pub(super) baseline: Results,
    pub(super) min_effect: f64,
}

impl Gate {
    /// A gate that calls a significant rise of i or Δ a regression from `min_effect` on, by default 25%.
    pub fn new(baseline: Results, min_effect: Option<Share>) -> Self {
        Self { baseline, min_effect: min_effect.map_or(MIN_EFFECT, Share::fraction) }
    }
}

/// Everything that keeps the rows from passing, given that `tests` rises were tested.
pub(super) fn findings(rows: &[Row], tests: usize) -> Vec<Finding> {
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
pub(super) fn trials_needed(tests: usize) -> usize {
    stats::trials_needed(tests.max(Measure::GATED.len()))
}

pub(super) fn has_enough_trials(old: &Row, new: &Row, tests: usize) -> bool {
    stats::can_tell(old.trials.len(), new.trials.len(), tests.max(Measure::GATED.len()))
}

fn judge(old: &Row, new: &Row, tests: usize) -> Vec<Finding> {
    let mut findings: Vec<Finding> = DEFECTS.iter().filter_map(|defect| defect.judge(old, new)).collect();
    if !old.is_clean() {
        findings.extend(Measure::GATED.into_iter().filter_map(|measure| judge_rise(measure, old, new)));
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

fn judge_rise(measure: Measure, old: &Row, new: &Row) -> Option<Finding> {
    let label = measure.label();
    let undecided = |message| Some(Finding::new(&new.name, Verdict::Undecided, message));
    let (before, after) = match (old.measures.get(&measure), new.measures.get(&measure)) {
        (Some(before), Some(after)) => (before, after),
        // Histories without a clock have no Δ.
        (None, None) if measure == Measure::Delta => return None,
        _ => return undecided(format!("{label} is not known on both sides")),
    };
    let change = after.change?;
    let [from, to] = [before, after].map(|side: &Estimate| measure.format_range(side.median));
    match change.rise {
        Outcome::Higher => {
            let p = if change.p < 0.001 { "< 0.001".into() } else { format!("= {:.3}", change.p) };
            let message = format!("{label} rose from {from} to {to} (p {p})");
            let value = |trial: &&Trial| measure.of(trial).map_or(0, |range| range.lower as u64);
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
struct Defect {
    name: &'static str,
    /// `None` when the trial does not tell.
    is_in: fn(&Trial) -> Option<bool>,
    /// Whether the trial looked for it at all.
    is_sought: fn(&Trial) -> bool,
}

const DEFECTS: [Defect; 3] = [
    Defect {
        name: "a violation of linearizability",
        is_in: |trial| trial.linearizable.map(|yes| !yes),
        is_sought: |_| true,
    },
    Defect { name: "an anomaly", is_in: |trial| Some(trial.anomalies > 0), is_sought: |_| true },
    Defect {
        name: "a lost write",
        is_in: |trial| {
            trial.lost_writes.filter(|lost| lost.lower > 0 || lost.upper.is_some()).map(|lost| lost.lower > 0)
        },
        is_sought: |trial| trial.lost_writes.is_some(),
    },
];

impl Defect {
    fn judge(&self, old: &Row, new: &Row) -> Option<Finding> {
        let those =
            |row: &Row, answer| row.trials.iter().filter(|trial| (self.is_in)(trial) == answer).count();
        let first = |answer| new.trials.iter().find(|trial| (self.is_in)(trial) == answer);
        let sought = old.trials.iter().chain(&new.trials).any(self.is_sought);
        if !sought || those(old, Some(true)) > 0 {
            return None;
        }
        let name = self.name;
        let share = |answer| {
            format!("{} of {}", those(new, answer), units::counted(new.trials.len() as u64, "trial"))
        };
        let (verdict, message, trial) = match (first(Some(true)), first(None)) {
            (Some(trial), _) if those(old, None) == 0 => {
                (Verdict::Fail, format!("{name} in {}; the baseline had none", share(Some(true))), trial)
            }
            (Some(trial), _) => {
                let message = format!("{name} in {}; the baseline could not rule one out", share(Some(true)));
                (Verdict::Undecided, message, trial)
            }
            (None, Some(trial)) => {
                (Verdict::Undecided, format!("{} could not rule out {name}", share(None)), trial)
            }
            (None, None) => return None,
        };
        Some(Finding::new(&new.name, verdict, message).shown_by(Some(trial)))
    }
}
