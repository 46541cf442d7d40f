//! How long successful operations took, from invocation to completion, for the chart of latency.

use std::collections::{BTreeMap, btree_map::Entry};

use disorder_history::Outcome;
use hdrhistogram::Histogram;

use super::{Check, Report};
use crate::{
    Clock, KeySummary,
    key::{Key, Scope},
    series::latency_stretch,
};

const SIGNIFICANT_DIGITS: u8 = 2;

#[derive(Clone, Default)]
pub(super) struct Latency {
    /// By the start of a stretch of the chart.
    histograms: BTreeMap<u64, Histogram<u64>>,
}

// A histogram grows to hold any time that a history can, so recording and adding cannot fail.
impl Check for Latency {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        let Scope { slices: Some(slices), clock: Clock::Nanoseconds, options, .. } = *key.scope else {
            return;
        };
        for (start, indices) in key.stretches(slices).take_while(|_| options.charts) {
            let histogram = match self.histograms.entry(latency_stretch(slices, start)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => {
                    let Ok(empty) = Histogram::new(SIGNIFICANT_DIGITS) else { return };
                    place.insert(empty)
                }
            };
            for operation in indices.map(|index| key.history.operation(index)) {
                let answered = operation.outcome() == Outcome::Ok || operation.is_mismatch();
                if let Some(finish) = operation.finish().filter(|_| answered) {
                    let _ = histogram.record(finish - operation.start());
                }
            }
        }
    }

    fn merge(&mut self, other: Self) {
        other.histograms.into_iter().for_each(|(start, histogram)| self.add_histogram(start, histogram));
    }

    /// The slices get longer as the history does.
    fn condense(&mut self, scope: &Scope) {
        let Some(slices) = scope.slices else { return };
        for (start, histogram) in std::mem::take(&mut self.histograms) {
            self.add_histogram(latency_stretch(slices, start), histogram);
        }
    }

    fn report(self, report: &mut Report) {
        report.latency = self.histograms;
    }
}

impl Latency {
    fn add_histogram(&mut self, start: u64, histogram: Histogram<u64>) {
        match self.histograms.entry(start) {
            Entry::Occupied(known) => drop(known.into_mut().add(histogram)),
            Entry::Vacant(place) => drop(place.insert(histogram)),
        }
    }
}
