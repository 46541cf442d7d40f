//! What comes out. Every `usize` that names an operation is its index in the input.

use std::fmt;

use crate::Explanation;

/// What was found out about one key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Assessment {
    /// Every value was written once, so the key has a severity.
    Scored(Box<Scores>),
    /// Some reads cannot be explained by any order. The key is not linearizable and has no score.
    Anomalous(Vec<Anomaly>),
    /// The key has repeated values or compare-and-set, for which no severity is defined.
    VerdictOnly(Verdict),
}

impl Assessment {
    /// Whether the key is linearizable, or `None` if the budget ended first.
    pub fn linearizable(&self) -> Option<bool> {
        match self {
            Self::Scored(scores) => Some(scores.i.upper == 0),
            Self::VerdictOnly(Verdict::Linearizable) => Some(true),
            Self::Anomalous(_) | Self::VerdictOnly(Verdict::NotLinearizable { .. }) => Some(false),
            Self::VerdictOnly(Verdict::Undecided) => None,
        }
    }

    /// The scores, if the key has any.
    pub fn scores(&self) -> Option<&Scores> {
        match self {
            Self::Scored(scores) => Some(scores),
            _ => None,
        }
    }
}

/// How far one key is from linearizable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scores {
    /// The most inversions that one operation takes part in, under the best legal order.
    /// A linearizable key has exactly 0, and any other has a lower bound of at least 1.
    pub i: Bounds,
    /// The fewest inversions in total, over all legal orders.
    pub i_sum: Bounds,
    /// Every read can be taken to return one of the last `k` writes. 1 is linearizable.
    pub k: Bounds,
    /// Δ: how much earlier every read would have to start for the key to be linearizable.
    pub delta: u64,
    /// Γ: how much wider every operation would have to be, half at each end.
    pub gamma: u64,
    /// The number of successful reads.
    pub reads: u64,
    /// How many of them are stale, as [`Staleness`](crate::Staleness) defines it.
    pub stale_reads: u64,
    /// The writes, in an order that attains `i.upper`. Reads of the initial value go first, and each write
    /// is followed by its reads. Failed writes, and unknown ones that nobody read, are left out.
    pub order: Vec<usize>,
    /// A violation to show to a person. `None` exactly when the key is linearizable.
    pub explanation: Option<Explanation>,
}

/// A proven range for a score, both ends included. Displays as `7`, or as `7–9` when the ends differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The score is at least this.
    pub lower: u64,
    /// The score is at most this.
    pub upper: u64,
}

impl Bounds {
    /// Bounds that meet.
    pub fn exactly(value: u64) -> Self {
        Self { lower: value, upper: value }
    }

    /// The score, if the bounds meet.
    pub fn exact(self) -> Option<u64> {
        (self.lower == self.upper).then_some(self.lower)
    }

    /// Whether the score is at most `limit`, or `None` if the bounds do not tell.
    pub fn at_most(self, limit: u64) -> Option<bool> {
        (self.upper <= limit || self.lower > limit).then_some(self.upper <= limit)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(value) => value.fmt(formatter),
            None => formatter.pad(&format!("{}–{}", self.lower, self.upper)),
        }
    }
}

/// A read that no reordering can explain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Anomaly {
    /// What is wrong.
    pub kind: AnomalyKind,
    /// The read.
    pub read: usize,
    /// The write of the value that it returned, if there is one.
    pub write: Option<usize>,
}

/// The ways in which a read can be impossible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AnomalyKind {
    /// It returned the value of a write that failed.
    AbortedRead,
    /// It returned a value that nobody wrote.
    UnwrittenValue,
    /// It finished before the write of its value started.
    FutureRead,
}

impl AnomalyKind {
    /// A stable name in snake case, such as `future_read`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AbortedRead => "aborted_read",
            Self::UnwrittenValue => "unwritten_value",
            Self::FutureRead => "future_read",
        }
    }
}

/// Whether a key that has no severity is linearizable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Some legal order respects real time.
    Linearizable,
    /// No legal order respects real time.
    #[non_exhaustive]
    NotLinearizable {
        /// The operation that could not be placed.
        operation: usize,
    },
    /// The search ran out of time or memory.
    Undecided,
}
