//! What a summary says of one key.

use serde::{Deserialize, Serialize};

use super::Bounds;

/// A key, a value or a process, with the type that the history gave it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Scalar {
    /// No value; as a key, the only one of a history without keys.
    #[default]
    Null,
    /// A whole number.
    Integer(i64),
    /// Anything else.
    Text(String),
}

/// The scores of one key. A key with an anomaly has only a lower bound on i.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct KeySummary {
    /// The key.
    pub key: Scalar,
    /// Operations invoked on it, without the final reads.
    pub operations: u64,
    /// `None` when the search ran out of time or memory.
    pub linearizable: Option<bool>,
    /// Which of the two it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ran_out_of: Option<RanOutOf>,
    /// The key has repeated values or compare-and-set. If it is not linearizable, it has no I_sum, k or
    /// stale reads.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub verdict_only: bool,
    /// It is not linearizable, and its results do not tell the order of its operations, as those of a lock or of adds do
    /// not. It then has only a lower bound on i.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_no_order: bool,
    /// Each read is possible by itself, and yet no order of the operations is legal. It then has no i and no Γ.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub no_legal_order: bool,
    /// The most inversions that one operation must take part in.
    pub i: Option<Bounds>,
    /// The fewest inversions in all.
    pub i_sum: Option<Bounds>,
    /// Every read returns one of the last k writes.
    pub k: Option<Bounds>,
    /// How much earlier reads would have to start for the key to be linearizable.
    pub delta_ns: Option<u64>,
    /// How much wider operations would have to be for the key to be linearizable.
    pub gamma_ns: Option<u64>,
    /// What is known of Δ when `delta_ns` cannot give it as one number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delta_range_ns: Option<Bounds>,
    /// The same for Γ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gamma_range_ns: Option<Bounds>,
    /// No Δ is enough: however early the reads started, the key would not be linearizable.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub delta_is_infinite: bool,
    /// Reads that succeeded.
    pub reads: u64,
    /// Reads that returned a value after a newer one was known to be written.
    pub stale_reads: Option<u64>,
    /// `stale_reads` over `reads`.
    pub stale_read_share: Option<f64>,
    /// Acknowledged writes that are gone from every node. `None` if no final read can tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lost_writes: Option<u64>,
    /// Those that may instead be on a node that did not answer, or on their way.
    #[serde(skip_serializing_if = "super::is_zero")]
    pub possibly_lost_writes: u64,
    /// How many nodes answered its final read. `None` if none did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub copies: Option<u64>,
    /// Whether some node never answered its final read, so that it may hold what the others lost.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partly_checked: bool,
    /// What each node held at the end. Empty unless they disagree.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub diverged: Vec<FinalValue>,
    /// The first few reads that no order can explain.
    pub anomalies: Vec<Anomaly>,
    /// Final reads that no write explains. They leave the scores above as they are.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub final_anomalies: Vec<Anomaly>,
    /// Compare-and-sets that were refused although the key provably held the value that they expected.
    #[serde(skip_serializing_if = "super::is_zero")]
    pub wrong_refusals: u64,
    /// The first of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_wrong_refusal: Option<Box<ExampleOperation>>,
    /// On request, the written values in an order that attains the upper bound on i.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Vec<Scalar>>,
}

/// Why a key has no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RanOutOf {
    /// The budget ended.
    Time,
    /// The search reached the memory that one key may take.
    Memory,
}

/// Greater for a worse key. The fields are in order of weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Severity {
    anomalous: bool,
    no_legal_order: bool,
    i: Option<(u64, u64)>,
    lost_writes: Option<u64>,
    diverged_copies: usize,
    delta_ns: Option<u64>,
}

impl KeySummary {
    /// For a model that tells only whether a key is linearizable, and not how far from it.
    pub fn set_verdict(&mut self, is_linearizable: bool) {
        self.i = Some(if is_linearizable { Bounds::exactly(0) } else { Bounds { lower: 1, upper: None } });
        (self.linearizable, self.has_no_order) = (Some(is_linearizable), !is_linearizable);
    }

    /// What is known of Δ.
    pub fn delta(&self) -> Option<Bounds> {
        self.delta_ns.map(Bounds::exactly).or(self.delta_range_ns)
    }

    pub(crate) fn gamma(&self) -> Option<Bounds> {
        self.gamma_ns.map(Bounds::exactly).or(self.gamma_range_ns)
    }

    /// What ranks it among the keys.
    pub fn severity(&self) -> Severity {
        Severity {
            anomalous: !self.anomalies.is_empty() || !self.final_anomalies.is_empty(),
            no_legal_order: self.no_legal_order,
            i: self.i.map(|i| (i.lower, i.upper.unwrap_or(u64::MAX))),
            lost_writes: self.lost_writes,
            diverged_copies: self.diverged.len(),
            delta_ns: self.delta().map(|delta| delta.lower),
        }
    }

    /// `None` if no final read can tell.
    pub(crate) fn has_diverged(&self) -> Option<bool> {
        let diverged = !self.diverged.is_empty();
        (diverged || self.lost_writes.is_some()).then_some(diverged)
    }
}

/// What one node held when the run ended.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct FinalValue {
    /// The node.
    pub node: Option<String>,
    /// Its value.
    pub value: Scalar,
}

/// A read or compare-and-set that no order can explain.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Anomaly {
    /// One of its model's kinds, such as `unwritten_value`.
    pub kind: String,
    /// The read or compare-and-set.
    pub read: ExampleOperation,
    /// The write of its value, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub write: Option<ExampleOperation>,
}

/// A few operations that show a violation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Example {
    /// Their key.
    pub key: Scalar,
    /// What is wrong, in a sentence.
    pub description: String,
    /// The operations, by start.
    pub operations: Vec<ExampleOperation>,
    /// If they form a cycle, why each precedes the next.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub edges: Vec<Edge>,
}

/// Why one transaction must come before another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Edge {
    /// The name of the first.
    pub from: String,
    /// That of the second.
    pub to: String,
    /// `ww`, `wr`, `rw` or `realtime`.
    pub kind: String,
    /// The reason, in a sentence.
    pub description: String,
}

/// An operation quoted from the history.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ExampleOperation {
    /// What the example calls it, such as `T1`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its key, if that is another than the example's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<Scalar>,
    /// `read`, `write`, `cas` or `final_read`.
    pub f: String,
    /// The value read or written.
    pub value: Scalar,
    /// The value that a compare-and-set expected.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<Scalar>,
    /// `ok`, `fail` or `info`.
    pub outcome: String,
    /// The process that invoked it.
    pub process: Scalar,
    /// The node that it was sent to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    /// When it began: nanoseconds, or without a clock the event's number.
    pub start: u64,
    /// When it ended, likewise. `None` if its outcome is unknown.
    pub finish: Option<u64>,
    /// Where its invocation stands in the file, such as `line 12`.
    pub position: String,
}
