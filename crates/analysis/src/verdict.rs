//! The outcome of a check or a run: how it is decided, and its exit code.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};

use crate::{LimitCheck, LimitStatus, Limits, Summary, measures::Ideal};

/// How a history fared against its limits.
///
/// Ordered by severity, so the verdict on several histories is the greatest of theirs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// There is a limit, and every one is met.
    Pass,
    /// Scored, with no limit and no anomaly. Nothing has passed.
    Measured,
    /// A limit lies between the bounds of its score, or the history cannot give that score.
    #[default]
    Undecided,
    /// A limit is exceeded, an anomaly was found, or a store that was held to a limit broke down.
    Fail,
    /// The run was cut short by an error, or no operation succeeded in a run or against a limit.
    Error,
}

impl Verdict {
    /// The exit code of the command line: 0, 1 for [`Fail`](Self::Fail), 2 for [`Error`](Self::Error)
    /// and 3 for [`Undecided`](Self::Undecided).
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Pass | Self::Measured => 0,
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

/// Holds `summary` to each of `limits`, and gives it its verdict. Nothing changes that afterwards.
pub(crate) fn decide(summary: &mut Summary, limits: &Limits) {
    let (mut checks, mut is_inconsistent) = (Vec::new(), summary.anomaly_count > 0);
    for (measure, name, limit) in limits.stated() {
        let mut value = measure.measurement(summary);
        value.blind_spots.extend(limits.uncovered(measure, summary));
        let (status, message) =
            (value.against(limit.value()), value.describe(limit.value(), &limit.to_string()));
        is_inconsistent |= status == LimitStatus::Exceeded && measure.ideal == Ideal::Consistent;
        checks.push(LimitCheck { name: name.into(), status, message });
    }
    let run = summary.run.as_ref();
    let broke_down = !checks.is_empty() && run.is_some_and(|run| run.breakdown.is_some());
    // Such a history is linearizable, which is an answer to `check` but must satisfy no run and no limit.
    let is_vacuous = summary.outcomes.ok == 0 && (run.is_some() || !checks.is_empty());
    // What is proved against the store stands, however the run ended. An error can explain poor availability.
    summary.verdict = if is_inconsistent || broke_down {
        Verdict::Fail
    } else if is_vacuous || run.is_some_and(|run| run.error.is_some()) {
        Verdict::Error
    } else {
        checks.iter().map(|limit| limit.status.into()).max().unwrap_or(Verdict::Measured)
    };
    summary.limits = checks;
}
