//! The guarantees, and what is reported of each.

use crate::OperationId;

/// A set of writes that a read must not miss.
///
/// A value is *confirmed* once its write, or any read of it, has finished. A read *misses* a write if the
/// value that it returned was confirmed before that write began. The initial value is older than every write.
/// A successful compare-and-set is both a read, of the value that it found, and a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guarantee {
    /// The writes that were acknowledged before the read began.
    ReadAfterWrite,
    /// The writes in its causal past: those reached backwards, over all keys, through each process's own
    /// order and from reads to the writes that they returned. It includes the next two.
    Causal,
    /// The acknowledged writes of its own process.
    ReadYourWrites,
    /// The writes that its own process has already read.
    MonotonicReads,
}

impl Guarantee {
    /// Every guarantee.
    pub const ALL: [Self; 4] =
        [Self::ReadAfterWrite, Self::Causal, Self::ReadYourWrites, Self::MonotonicReads];

    /// A stable name in snake case, such as `read_your_writes`.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReadAfterWrite => "read_after_write",
            Self::Causal => "causal",
            Self::ReadYourWrites => "read_your_writes",
            Self::MonotonicReads => "monotonic_reads",
        }
    }
}

/// What [`guarantees`](crate::guarantees()) found. The default is that of a linearizable history.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Guarantees(pub(super) [Misses; 4]);

impl Guarantees {
    /// The reads that break `guarantee`.
    pub fn of(&self, guarantee: Guarantee) -> &Misses {
        &self.0[guarantee as usize]
    }
}

/// The reads that break one guarantee.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Misses {
    /// How many certainly do.
    pub reads: u64,
    /// The stalest of them, by [`Staleness::time`](crate::Staleness::time). `None` exactly when there is none.
    pub example: Option<Miss>,
    /// Why there may be more. `None` means that the count is exact.
    pub incomplete: Option<Incomplete>,
}

impl Misses {
    /// Whether no read breaks the guarantee, or `None` if that cannot be told.
    pub fn holds(&self) -> Option<bool> {
        (self.reads > 0 || self.incomplete.is_none()).then_some(self.reads == 0)
    }
}

/// Why a count is only a minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Incomplete {
    /// A read may have returned any of several writes of its value. A delete repeats the initial value.
    RepeatedValues,
    /// A read returned a value that no write can have given it.
    ImpossibleRead,
    /// A process had two successful operations in flight at once, so it has no order of its own.
    OverlappingOperations,
    /// So many keys were stale at once, among so many processes, that causality was not followed for all.
    TooMuchWork,
}

/// A read that missed a write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Miss {
    /// The read, or compare-and-set.
    pub read: OperationId,
    /// The write that it returned, or `None` for the initial value. If it may have returned any of several,
    /// all are older than `missed`, and this is the one confirmed last.
    pub returned: Option<OperationId>,
    /// The write that it missed.
    pub missed: OperationId,
    /// The operations from `missed` to `read`, both included. Each is a later one of the same process, or
    /// returned the write before it; for [`Guarantee::Causal`] no chain to this read has fewer of the latter.
    /// For [`Guarantee::ReadAfterWrite`] it is just those two, which time alone connects. For
    /// [`Guarantee::MonotonicReads`] it has between them the read by which the process had seen `missed`.
    pub chain: Vec<OperationId>,
}
