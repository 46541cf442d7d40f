//! The outcome of a check or a run, and its exit code.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};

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
