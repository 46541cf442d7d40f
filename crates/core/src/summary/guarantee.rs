//! What a summary says of the guarantees that are weaker than linearizability.

use serde::{Deserialize, Serialize};

use super::Example;

/// What there is to say of one guarantee, beside its count.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GuaranteeDetail {
    /// What it counts, such as "2 G-single", if that is not reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken_by: Option<String>,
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
