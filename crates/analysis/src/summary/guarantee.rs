//! What a summary says of the guarantees that are weaker than linearizability.

use serde::{Deserialize, Serialize};

use super::Example;

/// For each guarantee, the reads that certainly break it. `None` where that cannot be told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Guarantees {
    /// They missed a write that was acknowledged before they began.
    pub read_after_write: Option<u64>,
    /// They missed a write in their causal past.
    pub causal: Option<u64>,
    /// They missed an acknowledged write of their own process.
    pub read_your_writes: Option<u64>,
    /// They missed a write that their process had read before.
    pub monotonic_reads: Option<u64>,
}

/// What there is to say of one guarantee, beside its count.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GuaranteeDetail {
    /// Why the count is null, or only a minimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub incomplete: Option<String>,
    /// Why no read could have broken it. It is not looked for in a linearizable history unless some guarantee is
    /// required.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub untested: Option<String>,
    /// The stalest read that breaks it, with the operations that lead from the missed write to that read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub example: Option<Example>,
}
