//! The outcome of a check or a run: how it is decided, and its exit code.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};

use crate::{LimitCheck, LimitStatus, Limits, Summary};

/// How a history fared against its limits.
///
/// Ordered by severity, so the verdict on several histories is the greatest of theirs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Scored, and within every stated limit.
    Pass,
    /// A limit lies between the bounds of its score, or the history cannot give that score.
    #[default]
    Undecided,
    /// A limit is exceeded, or an anomaly was found.
    Fail,
    /// The run was cut short by an error, or no operation succeeded in a run or against a limit.
    Error,
}

impl Verdict {
    /// The exit code of the command line: 0, 1 for [`Fail`](Self::Fail), 2 for [`Error`](Self::Error)
    /// and 3 for [`Undecided`](Self::Undecided).
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Pass => 0,
            Self::Fail => 1,
            Self::Error => 2,
            Self::Undecided => 3,
        }
    }
}

impl From<Verdict> for ExitCode {
    fn from(verdict: Verdict) -> Self {
        verdict.exit_code().into()
    }
}

impl From<LimitStatus> for Verdict {
    fn from(status: LimitStatus) -> Self {
        match status {
            LimitStatus::Met => Self::Pass,
            LimitStatus::Exceeded => Self::Fail,
            LimitStatus::Undecided => Self::Undecided,
        }
    }
}

/// Holds `summary` to each of `limits`, and gives it its verdict.
pub(crate) fn decide(summary: &mut Summary, limits: &Limits) {
    let mut checks = Vec::new();
    for (measure, name, limit) in limits.stated() {
        let mut value = measure.measurement(summary);
        value.understatements.extend(limits.uncovered(measure, summary));
        let message = value.describe(limit.value(), &limit.to_string());
        checks.push(LimitCheck { name: name.into(), status: value.against(limit.value()), message });
    }
    summary.limits = checks;
    summary.verdict = verdict(summary);
}

fn verdict(summary: &Summary) -> Verdict {
    // Such a history is linearizable, which is an answer to `check` but must satisfy no run and no limit.
    let vacuous = summary.outcomes.ok == 0 && (summary.run.is_some() || !summary.limits.is_empty());
    if vacuous || summary.run.as_ref().is_some_and(|run| run.error.is_some()) {
        Verdict::Error
    } else if summary.anomaly_count > 0 {
        Verdict::Fail
    } else {
        let best = if summary.partial { Verdict::Undecided } else { Verdict::Pass };
        summary.limits.iter().map(|limit| limit.status.into()).fold(best, Verdict::max)
    }
}
