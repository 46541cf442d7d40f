//! What `summary.json` holds.
//!
//! Stored summaries must open in every later release: a new field needs a default, and a change of meaning a step
//! in `migrate`.

mod bounds;
mod diagnosis;
mod fault;
mod figures;
mod guarantee;
mod key;
mod limit;
mod loss;
mod migrate;
mod node;
mod outcomes;
mod run;
mod staleness;
mod stored;
mod totals;

use std::{cmp::Reverse, collections::BTreeMap};

use disorder_history::{BlindSpot, History};
use serde::{Deserialize, Serialize};

pub use bounds::Bounds;
pub use diagnosis::Diagnosis;
pub use fault::{Aftermath, FaultWindow};
pub use figures::Figures;
pub use guarantee::GuaranteeDetail;
pub use key::Severity;
pub use key::{Anomaly, Edge, Example, ExampleOperation, FinalValue, KeySummary, RanOutOf, Scalar};
pub use limit::{LimitCheck, LimitStatus};
pub use loss::{Loss, WriteOnceKeys};
pub use node::{NodeSummary, RolePeriod};
pub use outcomes::may_be_mismatch;
pub use outcomes::{ErrorCount, Outcomes};
pub use run::RunFacts;
pub use staleness::{Staleness, VisibilityRange};
pub use stored::{SummaryError, printable};
pub use totals::{FaultTotals, KeyTotals};

use crate::{units::count, verdict::Verdict, words::quote};

/// The `format` that this release writes, and the newest that it reads.
const FORMAT: u32 = 2;

/// The scores of one history, as `check --json` prints them and `summary.json` stores them.
///
/// A score covers the keys that have it. It is `None` when no key has it, and also when it would call a
/// history perfect that is not known to be linearizable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    /// The version of the layout in which it was written.
    pub format: u32,
    /// The file that was checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The name of its model.
    pub model: String,
    /// How the history fared against its limits.
    pub verdict: Verdict,
    /// What the history's times mean.
    pub clock: Clock,
    /// Operations invoked, whatever their outcome, without the final reads.
    pub operations: u64,
    /// `None` when the search ran out of time or memory. A lost write makes it false.
    pub linearizable: Option<bool>,
    /// Why no read could have been stale, if none could.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trivial: Option<String>,
    /// The i of the worst key. A lost write raises it from 0 to 1, and the next two likewise.
    pub i: Option<Bounds>,
    /// On request, i of one order of all the keys' operations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub i_joint: Option<Bounds>,
    /// The keys' I_sum, added up.
    pub i_sum: Option<Bounds>,
    /// The k of the worst key.
    pub k: Option<Bounds>,
    /// The Δ of the worst key. `None` without a clock.
    pub delta_ns: Option<u64>,
    /// The Γ of the worst key. `None` without a clock.
    pub gamma_ns: Option<u64>,
    /// What is known of Δ when `delta_ns` cannot give it as one number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delta_range_ns: Option<Bounds>,
    /// The same for Γ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gamma_range_ns: Option<Bounds>,
    /// No Δ is enough: however early the reads started, some key would not be linearizable.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub delta_is_infinite: bool,
    /// Reads that succeeded.
    pub reads: u64,
    /// Writes that are known to have taken effect: they were acknowledged, or read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub writes: Option<u64>,
    /// Compare-and-sets that succeeded or were refused, and so tell of the value that they met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compare_and_sets: Option<u64>,
    /// Reads that returned a value after a newer one was known to be written.
    pub stale_reads: Option<u64>,
    /// `stale_reads` over `reads`.
    pub stale_read_share: Option<f64>,
    /// `None` unless some read was stale, on a clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub staleness: Option<Staleness>,
    /// For each of the model's guarantees, the reads that certainly break it, or `None` if that cannot be told. A
    /// lost write raises `read_after_write` from 0 to 1.
    pub guarantees: BTreeMap<String, Option<u64>>,
    /// By the name of the guarantee.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub guarantee_details: BTreeMap<String, GuaranteeDetail>,
    /// Operations that no order can explain, over all keys.
    pub anomaly_count: u64,
    /// The same by kind, such as `unwritten_value`, with those that only break an isolation level.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub anomaly_kinds: BTreeMap<String, u64>,
    /// Of transactions, the smallest example of each of those kinds.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub anomaly_examples: BTreeMap<String, Example>,
    /// The anomalies that replaced a value which had been replaced already.
    #[serde(skip_serializing_if = "is_zero")]
    pub lost_updates: u64,
    /// Compare-and-sets that were refused although the key provably held the value that they expected. Each
    /// makes its key not linearizable, and raises its i from 0 to 1.
    #[serde(skip_serializing_if = "is_zero")]
    pub wrong_refusals: u64,
    /// Acknowledged writes that are certainly gone, which is a minimum. `None` without final reads.
    pub lost_writes: Option<u64>,
    /// No write covers an earlier one, so the final reads show every loss.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub keeps_every_write: bool,
    /// Writes that no final read found, but that may be on a node that did not answer or on their way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub possibly_lost_writes: Option<u64>,
    /// Those that a node acknowledged while it was losing others, and that later writes have covered.
    #[serde(skip_serializing_if = "is_zero")]
    pub unverifiable_writes: u64,
    /// When and where the lost writes were acknowledged: the largest losses, in order of time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<Loss>,
    /// `None` unless some were acknowledged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub write_once: Option<WriteOnceKeys>,
    /// Why the nodes had not caught up for the final reads, if they had not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsettled: Option<String>,
    /// Keys whose final reads differ between nodes. `None` without final reads.
    pub diverged_keys: Option<u64>,
    /// Keys that no final read answered, so that the two counts above leave them out.
    pub unchecked_keys: Option<u64>,
    /// How the operations ended.
    pub outcomes: Outcomes,
    /// The share of operations that succeeded.
    pub availability: Option<f64>,
    /// The 99th percentile of the time from invocation to success, if there is a limit on it and no run measured it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p99_ns: Option<u64>,
    /// With a limit on latency, the operations that did not succeed and had no answer within it.
    #[serde(skip_serializing_if = "is_zero")]
    pub unanswered: u64,
    /// The longest that any key was in use. `None` without a clock.
    pub key_life_ns: Option<u64>,
    /// Whether that is well short of the whole history.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub short_lived_keys: bool,
    /// The times were read as nanoseconds for want of a stated unit, and that is implausible.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub time_unit_in_doubt: bool,
    /// The most that the time went back from one event to a later one.
    #[serde(skip_serializing_if = "is_zero")]
    pub step_back_ns: u64,
    /// A second or a millisecond, if all times are whole ones.
    #[serde(skip_serializing_if = "is_zero")]
    pub clock_step_ns: u64,
    /// The history is of a run that was killed, or was still going.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unfinished: bool,
    /// The run wrote this while it was still going, and replaces it when it ends.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// Why operations did not succeed, commonest first.
    pub errors: Vec<ErrorCount>,
    /// The faults, in the order in which they began.
    pub faults: Vec<FaultWindow>,
    /// Present if `faults` has only the worst and the latest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_faults: Option<FaultTotals>,
    /// Each node that the history names.
    pub nodes: Vec<NodeSummary>,
    /// `None` if nothing is wrong, or the history does not show why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<Diagnosis>,
    /// What the run could not see, or did not put to the test. No limit on that is met.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blind_spots: Vec<BlindSpot>,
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
    /// What only its model measures.
    #[serde(flatten)]
    pub figures: Figures,
    /// Each key, in natural order.
    pub keys: Vec<KeySummary>,
    /// Present if `keys` has only the worst, and one of each other kind.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_keys: Option<KeyTotals>,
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

impl Clock {
    /// That of a history.
    pub fn of(history: &History) -> Self {
        match history.clock() {
            disorder_history::Clock::Nanoseconds => Self::Nanoseconds,
            disorder_history::Clock::EventOrder => Self::EventOrder,
        }
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Summary {
    /// Whether the operations before the final reads are linearizable, whatever was lost by then.
    pub fn load_is_linearizable(&self) -> Option<bool> {
        let any = |verdict| self.keys.iter().any(|key| key.linearizable == verdict);
        match self.lost_writes {
            Some(1..) if !any(Some(false)) => (!any(None)).then_some(true),
            _ => self.linearizable,
        }
    }

    /// What is known before any check has run.
    pub fn of(history: &History) -> Self {
        Self {
            format: FORMAT,
            file: Some(history.name().to_owned()),
            model: history.model().to_owned(),
            clock: Clock::of(history),
            notes: history.warnings().to_vec(),
            ..Self::default()
        }
    }

    /// Such as `2 anomalies (lost_update)`, if it has any.
    pub fn anomalies_in_brief(&self) -> Option<String> {
        let noun = if self.anomaly_count == 1 { "anomaly" } else { "anomalies" };
        let kinds = Vec::from_iter(self.anomaly_kinds.keys().map(|kind| quote(kind))).join(", ");
        (self.anomaly_count > 0).then(|| format!("{} {noun} ({kinds})", count(self.anomaly_count)))
    }

    /// Why the run did less than it was meant to, if it did.
    pub fn cut_short(&self) -> Option<&'static str> {
        match &self.run {
            _ if self.unfinished => Some("the run did not finish"),
            Some(run) if run.error.is_some() => Some("the run ended with an error"),
            Some(run) if run.stopped_early => Some("the load was ended early"),
            Some(run) if run.interrupted => Some("the run was interrupted"),
            _ => None,
        }
    }

    /// Counts over all keys, listed or not.
    pub fn key_totals(&self) -> KeyTotals {
        let mut totals = self.other_keys.unwrap_or_default();
        self.keys.iter().for_each(|key| totals.add(key));
        totals
    }

    /// How many faults there were, listed or not.
    pub fn fault_count(&self) -> u64 {
        self.other_faults.map_or(0, |others| others.faults).saturating_add(self.faults.len() as u64)
    }

    /// At most `most` keys, the worst first.
    pub fn worst_keys(&self, most: usize) -> Vec<&KeySummary> {
        let mut keys: Vec<_> = self.keys.iter().collect();
        keys.sort_by_key(|key| Reverse(key.severity()));
        keys.truncate(most);
        keys
    }

    /// At most `most` faults, those that did most harm, in their own order.
    pub fn worst_faults(&self, most: usize) -> Vec<&FaultWindow> {
        self.places_of_worst_faults(most).into_iter().map(|place| &self.faults[place]).collect()
    }

    fn places_of_worst_faults(&self, most: usize) -> Vec<usize> {
        let mut places: Vec<_> = (0..self.faults.len()).collect();
        places.sort_by_cached_key(|&place| {
            let fault = self.faults[place].with_aftermath();
            let unavailable = ((1.0 - fault.availability.unwrap_or(1.0)) * 1e6) as u64;
            Reverse((fault.lost_writes, fault.inversions, unavailable))
        });
        places.truncate(most);
        places.sort_unstable();
        places
    }

    /// Of more than twice `each` faults, keeps that many of the worst and of the latest.
    pub fn condense_faults(&mut self, each: usize) {
        if self.faults.len() <= 2 * each {
            return;
        }
        let (worst, first_latest) = (self.places_of_worst_faults(each), self.faults.len() - each);
        for (place, fault) in std::mem::take(&mut self.faults).into_iter().enumerate() {
            if place >= first_latest || worst.binary_search(&place).is_ok() {
                self.faults.push(fault);
            } else {
                self.other_faults.get_or_insert_default().add(&fault);
            }
        }
    }
}
