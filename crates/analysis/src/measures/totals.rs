//! Combines the keys' values of each measure, as its row says.

use super::{ALL, Combine, Measure};
use crate::{Bounds, KeySummary};

/// For each row of the table, its value over the keys that have one.
#[derive(Clone)]
pub(crate) struct Totals(Vec<Option<Bounds>>);

impl Default for Totals {
    fn default() -> Self {
        Self(vec![None; ALL.len()])
    }
}

impl Totals {
    pub(crate) fn add(&mut self, key: &KeySummary) {
        self.combine(ALL.iter().map(|measure| (measure.per_key.as_ref()?.value)(key)));
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.combine(other.0.iter().copied());
    }

    pub(crate) fn bounds(&self, measure: &Measure) -> Option<Bounds> {
        self.0[measure.position()?]
    }

    /// For a measure that is never a range.
    pub(crate) fn exact(&self, measure: &Measure) -> Option<u64> {
        self.bounds(measure)?.exact()
    }

    fn combine(&mut self, values: impl Iterator<Item = Option<Bounds>>) {
        for ((total, measure), value) in self.0.iter_mut().zip(ALL).zip(values) {
            if let (Some(per_key), Some(value)) = (&measure.per_key, value) {
                *total = Some(total.map_or(value, |total| per_key.combine.apply(total, value)));
            }
        }
    }
}

impl Combine {
    fn apply(self, a: Bounds, b: Bounds) -> Bounds {
        let join = match self {
            Self::Worst => u64::max,
            Self::Sum | Self::ShareOfReads => u64::saturating_add,
        };
        Bounds { lower: join(a.lower, b.lower), upper: a.upper.zip(b.upper).map(|(a, b)| join(a, b)) }
    }
}
