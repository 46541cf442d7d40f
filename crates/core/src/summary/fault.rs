//! What a summary says of one fault.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// One fault from its start to its heal, with what the operations that began meanwhile saw.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FaultWindow {
    /// The kind of fault, such as `partition`.
    pub fault: String,
    /// What it did, in words.
    pub description: String,
    /// The nodes that it was aimed at, if the history tells.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nodes: Vec<String>,
    /// When it began, on the history's clock. `None` without a clock.
    pub start_ns: Option<u64>,
    /// When it was healed. `None` if it never was, or without a clock.
    pub end_ns: Option<u64>,
    /// Operations that began in the window.
    pub operations: u64,
    /// The share of them that succeeded.
    pub availability: Option<f64>,
    /// The most inversions that one of them takes part in, in the best order found.
    pub inversions: Option<u64>,
    /// Stale reads among them.
    pub stale_reads: u64,
    /// How long the stalest of those had been out of date.
    pub staleness_ns: Option<u64>,
    /// Lost writes among them. `None` without final reads.
    pub lost_writes: Option<u64>,
    /// What its commands printed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    /// For a command that is expected to have an effect, whether the history shows one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub had_effect: Option<bool>,
    /// `None` if it was never healed, or another fault or the end of the load hides what followed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aftermath: Option<Aftermath>,
}

/// From a fault's heal until the store had recovered, with what the operations that began meanwhile saw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Aftermath {
    /// Until the last error, lost write, read that missed a write from before the heal, or node out of its role.
    pub recovery_ns: u64,
    /// False if those went on until the next fault or the end, so that the time is a minimum.
    pub recovered: bool,
    /// Operations that failed, or whose outcome is unknown.
    pub errors: u64,
    /// The most inversions that one operation takes part in.
    pub inversions: Option<u64>,
    /// How long the stalest read had been out of date.
    pub staleness_ns: Option<u64>,
    /// Lost writes.
    pub lost_writes: u64,
}

impl FaultWindow {
    /// What to call it: its description, or else its kind and its nodes.
    pub fn title(&self) -> String {
        match &self.nodes[..] {
            _ if self.is_described() => self.description.clone(),
            [] => self.fault.clone(),
            nodes => format!("{} of {}", self.fault, nodes.join(", ")),
        }
    }

    /// An event without a description has its whole value in place of one, which may add nothing.
    fn is_described(&self) -> bool {
        let is_known = |name: &String| matches!(name.as_str(), "id" | "fault" | "node" | "nodes");
        match serde_json::from_str::<Map<String, Value>>(&self.description) {
            Ok(value) => !value.keys().all(is_known),
            Err(_) => !self.description.is_empty(),
        }
    }

    /// The fault with its aftermath in its inversions, staleness and lost writes.
    #[must_use]
    pub fn with_aftermath(&self) -> Self {
        let after = self.aftermath.unwrap_or_default();
        let lost_writes = self.lost_writes.map(|lost| lost.saturating_add(after.lost_writes));
        Self {
            // No calm 0 beside a loss, or where the fault itself had no score.
            inversions: (self.inversions.max(after.inversions.filter(|&most| most > 0)))
                .filter(|&most| most > 0 || after.lost_writes == 0),
            staleness_ns: self.staleness_ns.max(after.staleness_ns),
            lost_writes,
            ..self.clone()
        }
    }
}
