//! Combines the keys' values of each measure, as its row says.

use super::measure::{Combine, Measure};
use crate::summary::{Bounds, KeySummary};

/// By the place of each measure, its value over the keys that have one.
#[derive(Clone, Default)]
pub struct Totals(Vec<Option<(Combine, Bounds)>>);

impl Totals {
    /// Adds the key's value of each of `measures`.
    pub fn add(&mut self, measures: &[&Measure], key: &KeySummary) {
        for measure in measures {
            if let Some(per_key) = &measure.per_key
                && let Some(value) = (per_key.value)(key)
            {
                self.combine(measure.place.into(), per_key.combine, value);
            }
        }
    }

    /// Adds those of other keys.
    pub fn merge(&mut self, other: &Self) {
        for (place, total) in other.0.iter().enumerate() {
            total.iter().for_each(|&(combine, value)| self.combine(place, combine, value));
        }
    }

    /// `None` if no key has it.
    pub fn bounds(&self, measure: &Measure) -> Option<Bounds> {
        self.0.get(usize::from(measure.place))?.map(|(_, bounds)| bounds)
    }

    /// For a measure that is never a range.
    pub fn exact(&self, measure: &Measure) -> Option<u64> {
        self.bounds(measure)?.exact()
    }

    fn combine(&mut self, place: usize, combine: Combine, value: Bounds) {
        self.0.resize(self.0.len().max(place + 1), None);
        let join = |a: u64, b: u64| if combine == Combine::Worst { a.max(b) } else { a.saturating_add(b) };
        let joined = self.0[place].map_or(value, |(_, total)| Bounds {
            lower: join(total.lower, value.lower),
            upper: total.upper.zip(value.upper).map(|(a, b)| join(a, b)),
        });
        self.0[place] = Some((combine, joined));
    }
}
