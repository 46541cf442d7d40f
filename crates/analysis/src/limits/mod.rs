//! The limits that a user states.

mod limit;
mod share;
mod table;
mod uncovered;

use std::collections::BTreeMap;

pub use limit::Limit;
pub use share::{InvalidShare, Share};

use disorder_core::blind_spots;
use disorder_history::{Intent, REGISTER};

use crate::{LimitStatus, Measure, Summary, measures, models};

/// The most disorder that still passes. A limit that is left out is not checked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Limits(BTreeMap<&'static str, Limit>);

impl Limits {
    /// The limit on `measure`, if one is set.
    pub fn get(&self, measure: &Measure) -> Option<Limit> {
        self.0.get(measure.limit.as_ref()?.name).copied()
    }

    /// The same for a measure that is a count.
    pub(crate) fn count(&self, measure: &Measure) -> Option<u64> {
        if let Some(Limit::Count(count)) = self.get(measure) { Some(count) } else { None }
    }

    /// Puts a limit on `measure`.
    ///
    /// # Panics
    ///
    /// If the measure cannot be limited, or the limit is in another unit than the measure's.
    pub fn set(&mut self, measure: &Measure, limit: Limit) {
        let rule = measure.limit.as_ref().filter(|_| limit.fits(measure.unit));
        let rule = rule.unwrap_or_else(|| panic!("{limit:?} is no limit for {}", measure.name));
        self.0.insert(rule.name, limit);
    }

    /// Demands a count of 0, as of the reads that break one of [`measures::guarantees`].
    pub fn require(&mut self, measure: &Measure) {
        self.set(measure, Limit::Count(0));
    }

    /// Why a run must fail, whatever follows the operations that `so_far` is about.
    ///
    /// Where values repeat, as with deletes, a later write may explain a read better. Then only the violation
    /// is certain, and not its size.
    pub fn broken_for_good(&self, so_far: &Summary, values_repeat: bool) -> Option<String> {
        if let Some(anomalies) = so_far.anomalies_in_brief() {
            return Some(anomalies);
        }
        let is_final = |(measure, _, limit): &(&Measure, &str, Limit)| {
            let forbids_any = limit.value() <= measure.perfect as f64;
            measure.shows_early() && (forbids_any || !values_repeat)
        };
        self.stated().filter(is_final).find_map(|(_, name, _)| {
            let check = so_far.limits.iter().find(|check| check.name == name)?;
            (check.status == LimitStatus::Exceeded).then(|| format!("{name}: {}", check.message))
        })
    }

    /// For each limit that this run can be seen not to put to the test, a warning.
    pub fn untested_by(&self, intent: &Intent, has_one_node: bool) -> Vec<String> {
        let model = models::of(intent.model.as_deref().unwrap_or(REGISTER));
        let warning = |(measure, name, limit): (&Measure, &str, Limit)| {
            let spots = blind_spots::foreseen(measure, model, intent, has_one_node);
            let spot = spots.iter().find(|spot| spot.covers(limit.value()))?;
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
