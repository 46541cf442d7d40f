//! The limits that a user states.

mod limit;
mod share;
mod table;
mod uncovered;

use std::{collections::BTreeMap, time::Duration};

pub use limit::Limit;
pub use share::{InvalidShare, Share};

use disorder_history::Intent;

use crate::{LimitStatus, Measure, Summary, blind_spots, measures};

/// The most disorder that still passes. A limit that is left out is not checked.
///
/// [`set`](Self::set) and [`get`](Self::get) reach every limit, also those that have no field here.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// The most inversions that one operation may take part in. 0 demands linearizability.
    pub max_i: Option<u64>,
    /// The most inversions over all keys.
    pub max_i_sum: Option<u64>,
    /// Every read must return one of the last k writes. 1 demands linearizability.
    pub max_k: Option<u64>,
    /// The most that reads may lag in time.
    pub max_delta: Option<Duration>,
    /// The most that operations may have to be widened to make the history linearizable.
    pub max_gamma: Option<Duration>,
    /// The greatest share of reads that may be stale.
    pub max_stale_reads: Option<Share>,
    /// The most acknowledged writes that may be missing from the final reads.
    pub max_lost_writes: Option<u64>,
    /// The most keys on which the nodes may still disagree at the end.
    pub max_diverged_keys: Option<u64>,
    /// The rest, by name, so that a new limit needs only its row in the table of measures.
    others: BTreeMap<&'static str, Limit>,
}

impl Limits {
    /// The limit on `measure`, if one is set.
    pub fn get(&self, measure: &Measure) -> Option<Limit> {
        match measure.limit.as_ref()?.name {
            "max_i" => self.max_i.map(Limit::Count),
            "max_i_sum" => self.max_i_sum.map(Limit::Count),
            "max_k" => self.max_k.map(Limit::Count),
            "max_delta" => self.max_delta.map(Limit::Time),
            "max_gamma" => self.max_gamma.map(Limit::Time),
            "max_stale_reads" => self.max_stale_reads.map(Limit::Share),
            "max_lost_writes" => self.max_lost_writes.map(Limit::Count),
            "max_diverged_keys" => self.max_diverged_keys.map(Limit::Count),
            name => self.others.get(name).copied(),
        }
    }

    /// Puts a limit on `measure`.
    ///
    /// # Panics
    ///
    /// If the measure cannot be limited, or the limit is in another unit than the measure's.
    pub fn set(&mut self, measure: &Measure, limit: Limit) {
        let rule = measure.limit.as_ref().filter(|_| limit.fits(measure.unit));
        let rule = rule.unwrap_or_else(|| panic!("{limit:?} is no limit for {}", measure.name));
        match (rule.name, limit) {
            ("max_i", Limit::Count(count)) => self.max_i = Some(count),
            ("max_i_sum", Limit::Count(count)) => self.max_i_sum = Some(count),
            ("max_k", Limit::Count(count)) => self.max_k = Some(count),
            ("max_delta", Limit::Time(time)) => self.max_delta = Some(time),
            ("max_gamma", Limit::Time(time)) => self.max_gamma = Some(time),
            ("max_stale_reads", Limit::Share(share)) => self.max_stale_reads = Some(share),
            ("max_lost_writes", Limit::Count(count)) => self.max_lost_writes = Some(count),
            ("max_diverged_keys", Limit::Count(count)) => self.max_diverged_keys = Some(count),
            (name, limit) => drop(self.others.insert(name, limit)),
        }
    }

    /// Demands that no read breaks `guarantee`, which is one of [`measures::guarantees`].
    pub fn require(&mut self, guarantee: &Measure) {
        self.set(guarantee, Limit::Count(0));
    }

    /// Why a run must fail, whatever follows the operations that `so_far` is about.
    ///
    /// Where values repeat, as with deletes, a later write may explain a read better. Then only the violation
    /// is certain, and not its size.
    #[doc(hidden)]
    pub fn broken_for_good(&self, so_far: &Summary, values_repeat: bool) -> Option<String> {
        if so_far.anomaly_count > 0 {
            return Some("no order explains some reads".to_owned());
        }
        let is_final = |(measure, _, limit): &(&Measure, &str, Limit)| {
            let forbids_any = limit.value() <= f64::from(u8::from(**measure == measures::K));
            measure.shows_early() && (forbids_any || !values_repeat)
        };
        self.stated().filter(is_final).find_map(|(_, name, _)| {
            let check = so_far.limits.iter().find(|check| check.name == name)?;
            (check.status == LimitStatus::Exceeded).then(|| format!("{name}: {}", check.message))
        })
    }

    /// For each limit that this run can be seen not to put to the test, a warning.
    pub fn untested_by(&self, intent: &Intent, has_one_node: bool) -> Vec<String> {
        let spots = blind_spots::foreseen(intent, has_one_node);
        let warning = |(measure, name, limit): (&Measure, &str, Limit)| {
            let spot = spots.iter().find(|spot| measure.is_hidden_by(spot) && spot.covers(limit.value()))?;
            Some(format!("`{name}` may be left undecided, since {}", spot.reason))
        };
        self.stated().filter_map(warning).collect()
    }

    /// Each limit that is set, with its measure and its name.
    pub fn stated(&self) -> impl Iterator<Item = (&'static Measure, &'static str, Limit)> {
        measures::ALL
            .iter()
            .filter_map(|&measure| Some((measure, measure.limit.as_ref()?.name, self.get(measure)?)))
    }
}
