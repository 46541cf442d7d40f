//! What a summary says of the cause.

use serde::{Deserialize, Serialize};

/// The cause of the gravest inconsistency, as far as the history shows it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Diagnosis {
    /// The [name](disorder_history::Cause::name) of the cause.
    pub cause: String,
    /// The same in a few words, such as "Split brain".
    pub title: String,
    /// The nodes at fault.
    pub nodes: Vec<String>,
    /// What shows it, in one or two sentences.
    pub evidence: String,
    /// The setting that usually matters, in one sentence.
    pub advice: String,
}
