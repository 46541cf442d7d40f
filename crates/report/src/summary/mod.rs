//! What `summary.json` holds.
//!
//! Stored summaries must open in every later release: a new field needs a default, and no field changes
//! its meaning.

mod bounds;
mod key;
mod run;
mod stored;

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

pub use bounds::Bounds;
pub use key::{Anomaly, Example, ExampleOperation, FinalValue, KeySummary, Scalar};
pub use run::{Latency, RunFacts};
pub use stored::SummaryError;

use crate::{LimitCheck, LimitStatus, Verdict};

/// The `format` that this release writes, and the newest that it reads.
pub(crate) const FORMAT: u32 = 1;

/// The scores of one history, as `check --json` prints them and `summary.json` stores them.
///
/// A score covers the keys that have it. It is `None` when no key has it, and also when it would call a
/// history perfect that is not known to be linearizable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub format: u32,
    /// The file that was checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// How the history fared against its limits.
    pub verdict: Verdict,
    /// What the history's times mean.
    pub clock: Clock,
    /// Operations invoked, whatever their outcome, without the final reads.
    pub operations: u64,
    /// `None` when the search ran out of time or memory.
    pub linearizable: Option<bool>,
    /// The i of the worst key.
    pub i: Option<Bounds>,
    /// The keys' I_sum, added up.
    pub i_sum: Option<Bounds>,
    /// The k of the worst key.
    pub k: Option<Bounds>,
    /// The Δ of the worst key. `None` without a clock.
    pub delta_ns: Option<u64>,
    /// The Γ of the worst key. `None` without a clock.
    pub gamma_ns: Option<u64>,
    /// Reads that succeeded.
    pub reads: u64,
    /// Reads that returned a value after a newer one was known to be written.
    pub stale_reads: Option<u64>,
    /// `stale_reads` over `reads`.
    pub stale_read_share: Option<f64>,
    /// Reads that no order can explain, over all keys.
    pub anomaly_count: u64,
    /// Acknowledged writes that the final reads show to be gone. `None` without final reads.
    pub lost_writes: Option<u64>,
    /// Keys whose final reads differ between nodes. `None` without final reads.
    pub diverged_keys: Option<u64>,
    /// Keys that no final read answered, so that the two counts above leave them out.
    pub unchecked_keys: Option<u64>,
    /// How the operations ended.
    pub outcomes: Outcomes,
    /// The share of operations that succeeded.
    pub availability: Option<f64>,
    /// Why operations did not succeed, commonest first.
    pub errors: Vec<ErrorCount>,
    /// The faults, in the order in which they began.
    pub faults: Vec<FaultWindow>,
    /// Each stated limit.
    pub limits: Vec<LimitCheck>,
    /// What a reader should know about the history or the scores.
    pub notes: Vec<String>,
    /// The operations that show the worst key's violation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub example: Option<Example>,
    /// Present when the history comes from `disorder run`.
    #[serde(flatten)]
    pub run: Option<RunFacts>,
    /// Each key, in natural order.
    pub keys: Vec<KeySummary>,
}

/// What a history's times mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Clock {
    /// Nanoseconds on one monotonic clock.
    #[default]
    Nanoseconds,
    /// Only the order of events is known, so there are no durations.
    EventOrder,
}

/// Operations counted by how they ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Outcomes {
    /// Took effect.
    pub ok: u64,
    /// Certainly did not take effect.
    pub fail: u64,
    /// May have taken effect: timed out, or never ended.
    pub info: u64,
}

/// How often one error occurred.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ErrorCount {
    /// The error, as the history has it.
    pub error: String,
    /// Operations that ended with it.
    pub count: u64,
}

/// One fault from its start to its heal, with what the operations that began meanwhile saw.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FaultWindow {
    /// The kind of fault, such as `partition`.
    pub fault: String,
    /// What it did, in words.
    pub description: String,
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
}

impl Summary {
    /// Leaves out keys with a node that did not answer, since it may hold what the others have lost.
    pub(crate) fn surely_lost_writes(&self) -> u64 {
        let in_doubt = self.keys.iter().filter(|key| key.partly_checked).filter_map(|key| key.lost_writes);
        in_doubt.fold(self.lost_writes.unwrap_or(0), u64::saturating_sub)
    }

    pub(crate) fn judge(&self) -> Verdict {
        let any = |status| self.limits.iter().any(|limit| limit.status == status);
        // Such a history is linearizable, which is an answer to `check` but must satisfy no run and no limit.
        let vacuous = self.outcomes.ok == 0 && (self.run.is_some() || !self.limits.is_empty());
        if vacuous || self.run.as_ref().is_some_and(|run| run.error.is_some()) {
            Verdict::Error
        } else if self.anomaly_count > 0 || any(LimitStatus::Exceeded) {
            Verdict::Fail
        } else if any(LimitStatus::Undecided) {
            Verdict::Undecided
        } else {
            Verdict::Pass
        }
    }

    /// At most `most` faults, those that did most harm, in their own order.
    pub(crate) fn worst_faults(&self, most: usize) -> Vec<&FaultWindow> {
        let mut faults: Vec<_> = self.faults.iter().enumerate().collect();
        faults.sort_by_key(|(_, fault)| {
            let unavailable = ((1.0 - fault.availability.unwrap_or(1.0)) * 1e6) as u64;
            Reverse((fault.lost_writes, fault.inversions, unavailable))
        });
        faults.truncate(most);
        faults.sort_by_key(|&(index, _)| index);
        faults.into_iter().map(|(_, fault)| fault).collect()
    }
}
