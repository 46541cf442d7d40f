//! What keeps a cell from passing, apart from the gate's own rules.

use disorder_analysis::{Verdict, units};
use serde::Serialize;

use crate::{cell::Cell, trial::Trial};

/// One reason why a cell does not pass.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    /// The cell's name.
    pub cell: String,
    /// How grave it is.
    pub verdict: Verdict,
    /// The reason, in words.
    pub message: String,
    /// Repeats the trial that shows it.
    pub command: Option<String>,
}

impl Finding {
    pub(crate) fn new(cell: &str, verdict: Verdict, message: String) -> Self {
        Self { cell: cell.into(), verdict, message, command: None }
    }

    pub(crate) fn shown_by(self, trial: Option<&Trial>) -> Self {
        let command = trial.and_then(|trial| {
            let folder = trial.folder.as_ref().filter(|folder| folder.workload().exists())?;
            Some(folder.repeat_command(trial.seed))
        });
        Self { command, ..self }
    }
}

/// The trials of a cell that are missing or in error. `prefix` says on which side.
pub(crate) fn gaps(cell: &Cell, prefix: &str) -> Vec<Finding> {
    let mut findings: Vec<Finding> = (cell.gaps.iter())
        .map(|gap| Finding {
            command: gap.command.clone(),
            ..Finding::new(&cell.name, Verdict::Error, format!("{prefix}{}", gap.cause))
        })
        .collect();
    if findings.is_empty() && cell.trials.is_empty() {
        findings.push(Finding::new(&cell.name, Verdict::Error, format!("{prefix}it has no trials")));
    }
    findings
}

/// The trials of a cell that have a [failure](Trial::failure). Each has its own verdict, unless one is given.
pub(crate) fn failures(cell: &Cell, prefix: &str, verdict: Option<Verdict>) -> Vec<Finding> {
    let failed = cell.trials.iter().enumerate().filter(|(_, trial)| trial.failure.is_some());
    failed.map(|(index, trial)| of_trial(cell, index, prefix, verdict.unwrap_or(trial.verdict))).collect()
}

/// The other trials that did not keep their workload's own limits, or found an anomaly.
pub(crate) fn breaches(cell: &Cell) -> Vec<Finding> {
    let is_breach = |trial: &Trial| trial.verdict > Verdict::Measured && trial.failure.is_none();
    let trials = cell.trials.iter().enumerate().filter(|(_, trial)| is_breach(trial));
    trials.map(|(index, trial)| of_trial(cell, index, "", trial.verdict)).collect()
}

fn of_trial(cell: &Cell, index: usize, prefix: &str, verdict: Verdict) -> Finding {
    let trial = &cell.trials[index];
    let mut causes = trial.breaches.clone();
    if let anomalies @ 1.. = trial.anomalies() {
        causes.push(format!("{} that no order can explain", units::counted(anomalies, "operation")));
    }
    causes.extend(trial.failure.clone());
    let name = trial.seed.map_or(format!("trial {}", index + 1), |seed| format!("seed {seed}"));
    Finding::new(&cell.name, verdict, format!("{prefix}{name}: {}", causes.join("; "))).shown_by(Some(trial))
}
