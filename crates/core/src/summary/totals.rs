//! What a summary says of the keys and faults that it does not list.

use serde::{Deserialize, Serialize};

use super::{FaultWindow, KeySummary, RanOutOf};

/// Counts over some keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct KeyTotals {
    /// How many there are.
    pub keys: u64,
    /// Those that are not linearizable.
    pub not_linearizable: u64,
    /// Those without a verdict.
    pub undecided: u64,
    /// Those of them for which the search ran out of memory, and not of time.
    pub out_of_memory: u64,
    /// Those on which the nodes that answered agree, while another did not answer.
    pub partly_checked: u64,
    /// Their operations.
    pub operations: u64,
    /// Those that are not successful reads, and so may be writes.
    pub writes: u64,
    /// The most operations on one key.
    pub most_operations: u64,
    /// The most `writes` on one key.
    pub most_writes: u64,
    /// Pairs of operations on the same key.
    pub pairs: u64,
}

impl KeyTotals {
    /// Counts one more.
    pub fn add(&mut self, key: &KeySummary) {
        let (operations, writes) = (key.operations, key.operations.saturating_sub(key.reads));
        self.merge(&Self {
            keys: 1,
            not_linearizable: (key.linearizable == Some(false)).into(),
            undecided: key.linearizable.is_none().into(),
            out_of_memory: (key.ran_out_of == Some(RanOutOf::Memory)).into(),
            partly_checked: (key.partly_checked && key.diverged.is_empty()).into(),
            operations,
            writes,
            most_operations: operations,
            most_writes: writes,
            pairs: operations.saturating_mul(operations.saturating_sub(1)) / 2,
        });
    }

    /// Counts those too.
    pub fn merge(&mut self, other: &Self) {
        *self = Self {
            keys: self.keys.saturating_add(other.keys),
            not_linearizable: self.not_linearizable.saturating_add(other.not_linearizable),
            undecided: self.undecided.saturating_add(other.undecided),
            out_of_memory: self.out_of_memory.saturating_add(other.out_of_memory),
            partly_checked: self.partly_checked.saturating_add(other.partly_checked),
            operations: self.operations.saturating_add(other.operations),
            writes: self.writes.saturating_add(other.writes),
            most_operations: self.most_operations.max(other.most_operations),
            most_writes: self.most_writes.max(other.most_writes),
            pairs: self.pairs.saturating_add(other.pairs),
        };
    }
}

/// Counts over some faults, each with its aftermath.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct FaultTotals {
    /// How many there are.
    pub faults: u64,
    /// Those from which the store was not seen to recover.
    pub not_recovered: u64,
    /// The longest recovery.
    pub recovery_ns: u64,
    /// The most inversions that one operation takes part in.
    pub inversions: u64,
    /// Lost writes.
    pub lost_writes: u64,
}

impl FaultTotals {
    pub(crate) fn add(&mut self, fault: &FaultWindow) {
        let fault = fault.with_aftermath();
        self.faults += 1;
        self.not_recovered += u64::from(fault.aftermath.is_some_and(|after| !after.recovered));
        self.recovery_ns = self.recovery_ns.max(fault.aftermath.map_or(0, |after| after.recovery_ns));
        self.inversions = self.inversions.max(fault.inversions.unwrap_or(0));
        self.lost_writes += fault.lost_writes.unwrap_or(0);
    }
}
