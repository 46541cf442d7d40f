//! How operations ended.

use disorder_history::{Operation, Outcome};
use serde::{Deserialize, Serialize};

/// Operations counted by how they ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outcomes {
    /// Took effect.
    pub ok: u64,
    /// Certainly did not take effect.
    pub fail: u64,
    /// May have taken effect: timed out, or never ended.
    pub info: u64,
    /// Those among `fail` that found another value or a lock that was held, which is an answer and no error.
    #[serde(skip_serializing_if = "super::is_zero")]
    pub mismatched: u64,
    /// Those that failed with no error, as Jepsen records both a mismatch and one that was not sent.
    #[serde(skip_serializing_if = "super::is_zero")]
    pub maybe_mismatched: u64,
}

/// How often one error occurred.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ErrorCount {
    /// The error, as the history has it.
    pub error: String,
    /// Operations that ended with it.
    pub count: u64,
}

impl Outcomes {
    /// Counts one more.
    pub fn add(&mut self, operation: Operation) {
        match operation.outcome() {
            _ if operation.is_mismatch() => {
                (self.fail, self.mismatched) = (self.fail + 1, self.mismatched + 1)
            }
            Outcome::Ok => self.ok += 1,
            Outcome::Fail => {
                self.fail += 1;
                self.maybe_mismatched += u64::from(may_be_mismatch(operation));
            }
            Outcome::Unknown => self.info += 1,
        }
    }

    /// The sum of both.
    pub fn merge(self, other: Self) -> Self {
        Self {
            ok: self.ok + other.ok,
            fail: self.fail.saturating_add(other.fail),
            info: self.info + other.info,
            mismatched: self.mismatched + other.mismatched,
            maybe_mismatched: self.maybe_mismatched + other.maybe_mismatched,
        }
    }

    /// All of them.
    pub fn total(self) -> u64 {
        self.fail.saturating_add(self.ok + self.info)
    }

    /// Those that the store answered as it should.
    pub fn answered(self) -> u64 {
        self.ok.saturating_add(self.mismatched)
    }

    /// Those that failed with an error.
    pub fn refused(self) -> u64 {
        self.fail.saturating_sub(self.mismatched)
    }

    /// The share that was answered.
    pub fn availability(self) -> Option<f64> {
        (self.total() > 0).then(|| self.answered() as f64 / self.total() as f64)
    }
}

/// Whether it counts as [`Outcomes::maybe_mismatched`].
pub fn may_be_mismatch(operation: Operation) -> bool {
    operation.outcome() == Outcome::Fail && operation.is_conditional() && operation.error().is_none()
}
