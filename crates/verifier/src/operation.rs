//! What goes in: the operations on one register.

/// A register's content. `None` is what it holds before the first write.
pub type Value = Option<u64>;

/// What an operation did to the register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Returned this value.
    Read(Value),
    /// Stored this value.
    Write(Value),
    /// Replaced one value with another in a single step.
    CompareAndSet {
        /// The value that the register had to hold.
        from: Value,
        /// The value stored.
        to: Value,
    },
}

impl Action {
    /// The value that a read returned or a compare-and-set expected.
    pub(crate) fn needed(self) -> Option<Value> {
        match self {
            Self::Read(value) | Self::CompareAndSet { from: value, .. } => Some(value),
            Self::Write(_) => None,
        }
    }

    /// The value that a write or compare-and-set leaves, if it takes effect.
    pub(crate) fn stored(self) -> Option<Value> {
        match self {
            Self::Write(value) | Self::CompareAndSet { to: value, .. } => Some(value),
            Self::Read(_) => None,
        }
    }
}

/// What the client knows of an operation's effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// It took effect between its start and its finish.
    Ok,
    /// It certainly did not take effect.
    Failed,
    /// It may take effect at any time after its start, or never. Its finish is ignored.
    Unknown,
}

/// One operation. Times are in any unit, on one clock.
///
/// An operation *precedes* another when it finishes strictly before the other starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Operation {
    /// What it did.
    pub action: Action,
    /// When the request was sent.
    pub start: i64,
    /// When the reply came.
    pub finish: i64,
    /// Whether it took effect.
    pub outcome: Outcome,
}

impl Operation {
    /// Any operation.
    pub fn new(action: Action, start: i64, finish: i64, outcome: Outcome) -> Self {
        Self { action, start, finish, outcome }
    }

    /// A successful write.
    pub fn write(value: impl Into<Value>, start: i64, finish: i64) -> Self {
        Self::new(Action::Write(value.into()), start, finish, Outcome::Ok)
    }

    /// A successful read. Pass `None` for a read of the initial value.
    pub fn read(value: impl Into<Value>, start: i64, finish: i64) -> Self {
        Self::new(Action::Read(value.into()), start, finish, Outcome::Ok)
    }

    /// A successful compare-and-set.
    pub fn compare_and_set(from: impl Into<Value>, to: impl Into<Value>, start: i64, finish: i64) -> Self {
        Self::new(Action::CompareAndSet { from: from.into(), to: to.into() }, start, finish, Outcome::Ok)
    }

    /// The same operation with another outcome.
    #[must_use]
    pub fn with_outcome(self, outcome: Outcome) -> Self {
        Self { outcome, ..self }
    }

    pub(crate) fn is_backwards(&self) -> bool {
        self.outcome == Outcome::Ok && self.finish < self.start
    }

    /// The last moment at which it can take effect. Nothing starts after `i64::MAX`, so that is "never".
    pub(crate) fn latest_effect(&self) -> i64 {
        if self.outcome == Outcome::Unknown { i64::MAX } else { self.finish }
    }
}

/// Names an operation among those of several keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OperationId {
    /// Its key's position in the input.
    pub key: usize,
    /// Its index among that key's operations.
    pub operation: usize,
}

/// Small enough that twice a count of operations fits an `i32`.
pub(crate) const MAX_OPERATIONS: usize = 1 << 29;

/// Input that makes no sense. `key` is the key's position in the input, 0 when there is only one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    /// A successful operation has its times the wrong way round.
    #[error("operation {operation} of key {key} finishes before it starts")]
    FinishBeforeStart { key: usize, operation: usize },
    /// One key has more than 2²⁹ operations.
    #[error("key {key} has more than {MAX_OPERATIONS} operations")]
    TooManyOperations { key: usize },
    /// A measure across keys was asked of more than 2²⁹ operations or values.
    #[error("the keys together have more than {MAX_OPERATIONS} operations or values")]
    HistoryTooLarge,
    /// A key was given with the assessment of other operations.
    #[error("the assessment given for key {key} is not that of its operations")]
    WrongAssessment { key: usize },
}

pub(crate) fn validate(key: usize, operations: &[Operation]) -> Result<(), Error> {
    if operations.len() > MAX_OPERATIONS {
        return Err(Error::TooManyOperations { key });
    }
    match operations.iter().position(Operation::is_backwards) {
        Some(operation) => Err(Error::FinishBeforeStart { key, operation }),
        None => Ok(()),
    }
}
