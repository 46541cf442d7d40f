//! What comes out. Every `usize` that names an operation is its index in the input.

use crate::{Bounds, Explanation, OpenBounds, Operation, count};

/// What was found out about one key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Assessment {
    /// Every value was written once, so the key has all the scores.
    Scored(Box<Scores>),
    /// Some reads cannot be explained by any order. The key is not linearizable and has no score.
    Anomalous(Vec<Anomaly>),
    /// The key has repeated values or compare-and-set, so it has no [`Scores`]. If it is not linearizable,
    /// the verdict holds its [`Severity`].
    VerdictOnly(Verdict),
}

impl Assessment {
    /// Whether the key is linearizable, or `None` if the budget ended first.
    pub fn linearizable(&self) -> Option<bool> {
        match self {
            Self::Scored(scores) => Some(scores.i.upper == 0),
            Self::VerdictOnly(Verdict::Linearizable) => Some(true),
            Self::Anomalous(_) | Self::VerdictOnly(Verdict::NotLinearizable { .. }) => Some(false),
            Self::VerdictOnly(Verdict::Undecided(_)) => None,
        }
    }

    /// The scores, if the key has any.
    pub fn scores(&self) -> Option<&Scores> {
        match self {
            Self::Scored(scores) => Some(scores),
            _ => None,
        }
    }

    /// The severity of a key with repeated values or compare-and-set that is not linearizable.
    pub fn severity(&self) -> Option<&Severity> {
        match self {
            Self::VerdictOnly(Verdict::NotLinearizable { severity, .. }) => Some(severity),
            _ => None,
        }
    }
}

/// What a search can run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resource {
    /// The [budget](crate::Options::budget).
    Time,
    /// The 256 MB that one key's search may take. A longer budget would not help.
    Memory,
}

/// How far a key with repeated values or compare-and-set is from linearizable.
///
/// A read may be explained by another write of its value than the one that it saw, so with repeated values
/// these can only understate what the store did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Severity {
    /// As [`Scores::i`]. The lower bound is at least 1.
    pub i: OpenBounds,
    /// As [`Scores::gamma`].
    pub gamma: OpenBounds,
    /// As [`Scores::delta`]. It moves only reads, so `None` means that no amount is enough.
    pub delta: Option<OpenBounds>,
    /// A legal order that attains `i.upper`: every successful operation, and the unknown ones that it uses.
    pub order: Option<Vec<usize>>,
}

impl Severity {
    /// The inversions that each of the key's operations takes part in under [`Self::order`], if there is one.
    pub fn inversions(&self, operations: &[Operation]) -> Option<Vec<u64>> {
        let order = self.order.as_ref().filter(|order| order.iter().all(|&op| op < operations.len()))?;
        let by_place = count::among(order.iter().map(|&op| &operations[op]));
        let mut counts = vec![0; operations.len()];
        order.iter().zip(by_place).for_each(|(&op, count)| counts[op] = count.into());
        Some(counts)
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
    ///
    /// On a key that [is too large](crate::Options::is_too_large) it is not counted, and may beat `i.upper`.
    pub order: Vec<usize>,
    /// A violation to show to a person. `None` exactly when the key is linearizable.
    pub explanation: Option<Explanation>,
}

/// A read or compare-and-set that no reordering can explain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Anomaly {
    /// What is wrong.
    pub kind: AnomalyKind,
    /// The read or compare-and-set.
    pub read: usize,
    /// The write of the value that it returned or found, if there is one.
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
    /// It is a compare-and-set, and its value was replaced more often than it can have been written.
    LostUpdate,
    /// For some other reason, no order gives every operation the value that it needs, whatever the times.
    NoLegalOrder,
}

impl AnomalyKind {
    /// A stable name in snake case, such as `future_read`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AbortedRead => "aborted_read",
            Self::UnwrittenValue => "unwritten_value",
            Self::FutureRead => "future_read",
            Self::LostUpdate => "lost_update",
            Self::NoLegalOrder => "no_legal_order",
        }
    }
}

/// Whether a key with repeated values or compare-and-set is linearizable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Some legal order respects real time.
    Linearizable,
    /// No legal order respects real time.
    #[non_exhaustive]
    NotLinearizable {
        /// The operation that could not be placed.
        operation: usize,
        /// How far the key is from linearizable.
        severity: Box<Severity>,
    },
    /// The search ran out of this first.
    Undecided(Resource),
}
