//! What fails a cell at its first instance.

use disorder_analysis::{LimitStatus, Measure, Measurement, Range, Verdict, measures, units};

use super::scope;
use crate::{finding::Finding, row::Row, trial::Trial};

/// Something of which one instance is a regression, in a cell that had none.
pub(super) enum Defect {
    /// Before the final reads; a lost write is a defect of its own.
    Violation,
    /// One of what a measure counts, with its name.
    Counted(&'static Measure, &'static str),
}

impl Defect {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let counted = |measure: &'static Measure| {
            Some(Self::Counted(measure, measure.comparison.as_ref()?.first_fails?))
        };
        [Self::Violation].into_iter().chain(measures::compared().filter_map(counted))
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Violation => "a violation of linearizability",
            Self::Counted(_, name) => name,
        }
    }

    /// How many a trial had, or `None` if it did not look for any.
    fn count(&self, trial: &Trial) -> Option<Measurement> {
        match self {
            Self::Violation => Some(Measurement::new(match trial.load_is_linearizable() {
                Some(true) => Range::exactly(0.0),
                Some(false) => Range::at_least(1.0),
                None => Range::UNKNOWN,
            })),
            Self::Counted(measure, _) => trial.value(measure).map(Measurement::new),
        }
    }

    /// Whether the baseline shows that it had none.
    fn is_ruled_out(&self, old: &Row, new: &Row) -> bool {
        let saw_less = match self {
            Self::Violation => scope::saw_less(&measures::I, old, new),
            Self::Counted(measure, _) => scope::saw_less(measure, old, new),
        };
        !saw_less && self.trials(old, LimitStatus::Undecided).is_empty()
    }

    /// The trials of `row` that fare so against a limit of none.
    fn trials<'a>(&self, row: &'a Row, status: LimitStatus) -> Vec<&'a Trial> {
        let status_of = |trial| self.count(trial).map_or(LimitStatus::Undecided, |count| count.against(0.0));
        row.trials.iter().filter(|trial| status_of(trial) == status).collect()
    }

    pub(super) fn judge(&self, old: &Row, new: &Row) -> Option<Finding> {
        let sought = old.trials.iter().any(|trial| self.count(trial).is_some());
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
        } else if found.iter().all(|trial| trial.is_spoilt_by_stall()) {
            (
                Verdict::Undecided,
                format!("{name} in {}, but only where disorder itself stood still", share(&found)),
            )
        } else if self.is_ruled_out(old, new) {
            (Verdict::Fail, format!("{name} in {}; the baseline had none", share(&found)))
        } else {
            (Verdict::Undecided, format!("{name} in {}; the baseline could not rule one out", share(&found)))
        };
        let trial = found.iter().min_by_key(|trial| trial.is_spoilt_by_stall()).or(open.first())?;
        Some(Finding::new(&new.name, verdict, message).shown_by(Some(trial)))
    }
}
