//! What can be done to a node's disk.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Call, Files};

/// One change to a disk. Seeds decide what is random in it.
#[derive(Clone, Debug)]
pub enum DiskFault {
    /// Each write and sync takes this much longer. Zero undoes it.
    Slow(Duration),
    /// These calls fail, and no others.
    Fail(Vec<Arc<FailingCalls>>),
    /// The node, which must be dead, loses the contents of files that it had not synced.
    DropUnsynced,
    /// The node, which must be dead, loses some of the pages and changes of name that it had not synced.
    Tear(u64),
    /// One of these files is damaged.
    Corrupt(Corruption, Files, u64),
}

/// How a call fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum DiskError {
    /// An error of the device.
    #[default]
    #[serde(rename = "EIO", alias = "eio")]
    Io,
    /// The disk is full.
    #[serde(rename = "ENOSPC", alias = "enospc")]
    NoSpace,
}

impl DiskError {
    /// As a workload spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Io => "EIO",
            Self::NoSpace => "ENOSPC",
        }
    }
}

/// Calls that are to fail.
#[derive(Debug)]
pub struct FailingCalls {
    /// With this error.
    pub error: DiskError,
    /// Those of these kinds.
    pub calls: Vec<Call>,
    /// Those for these files.
    pub files: Files,
    pub(crate) failed: AtomicU64,
}

impl FailingCalls {
    /// None has failed yet.
    pub fn new(error: DiskError, calls: Vec<Call>, files: Files) -> Self {
        Self { error, calls, files, failed: AtomicU64::new(0) }
    }

    /// How many have failed so far, on all disks.
    pub fn failed(&self) -> u64 {
        self.failed.load(Relaxed)
    }
}

/// How a file is damaged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Corruption {
    /// One bit is flipped.
    #[default]
    Flip,
    /// It is cut short.
    Truncate,
    /// It is removed.
    Remove,
}
