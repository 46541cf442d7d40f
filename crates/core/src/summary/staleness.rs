//! How stale reads were, and how often.

use serde::{Deserialize, Serialize};

/// How long a read's value had been out of date, over the successful reads. A fresh read counts as 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Staleness {
    /// The median.
    pub p50_ns: u64,
    /// The 99th percentile.
    pub p99_ns: u64,
    /// The 99.9th percentile.
    pub p999_ns: u64,
    /// The stalest read.
    pub max_ns: u64,
    /// t-visibility, for rising ranges of time, until just after the last in which a read missed a write.
    pub visibility: Vec<VisibilityRange>,
}

/// The pairs of an acknowledged write and a read of its key that began in one range of time after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct VisibilityRange {
    /// The read began more than this after the write was acknowledged.
    pub after_ns: u64,
    /// And at most this.
    pub until_ns: u64,
    /// How many such pairs there are, among the reads that were sampled.
    pub pairs: u64,
    /// Those in which the read missed the write.
    pub missed: u64,
}

impl VisibilityRange {
    /// The chance that such a read misses the write.
    pub fn chance(&self) -> f64 {
        self.missed as f64 / self.pairs.max(1) as f64
    }
}
