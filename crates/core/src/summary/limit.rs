//! What a summary says of one limit.

use serde::{Deserialize, Serialize};

use crate::verdict::Verdict;

/// One limit, and how the history fared against it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LimitCheck {
    /// The limit's name in `[expect]`, such as `max_i`.
    pub name: String,
    /// Whether it was kept.
    pub status: LimitStatus,
    /// The score beside the limit, in words.
    pub message: String,
}

/// Whether a limit was kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LimitStatus {
    /// The score is proved to be at most the limit.
    Met,
    /// The score is proved to be above the limit.
    Exceeded,
    /// Neither is proved.
    Undecided,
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
