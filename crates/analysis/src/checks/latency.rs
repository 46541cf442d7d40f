//! How long successful operations took, from invocation to completion, for the chart of latency.

use disorder_history::Outcome;
use hdrhistogram::Histogram;

use super::{Check, Report};
use crate::{Clock, KeySummary, key::Key, series::SLICES_A_LATENCY};

const SIGNIFICANT_DIGITS: u8 = 2;

#[derive(Default)]
pub(super) struct Latency {
    /// One for each stretch of the chart, or none before the first key.
    histograms: Vec<Histogram<u64>>,
}

// A histogram grows to hold any time that a history can, so recording and adding cannot fail.
impl Check for Latency {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        let (Some(slices), Clock::Nanoseconds) = (key.scope.slices, key.scope.clock) else { return };
        if self.histograms.is_empty() {
            let Ok(empty) = Histogram::new(SIGNIFICANT_DIGITS) else { return };
            self.histograms = vec![empty; (slices.len() - 1).div_ceil(SLICES_A_LATENCY)];
        }
        for operation in key.register.operations() {
            let answered = operation.outcome() == Outcome::Ok || operation.is_mismatch();
            if let Some(finish) = operation.finish().filter(|_| answered) {
                let slice = slices.partition_point(|&edge| edge <= operation.start()) - 1;
                let _ = self.histograms[slice / SLICES_A_LATENCY].record(finish - operation.start());
            }
        }
    }

    fn merge(&mut self, other: Self) {
        if self.histograms.is_empty() {
            self.histograms = other.histograms;
        } else {
            for (histogram, other) in self.histograms.iter_mut().zip(&other.histograms) {
                let _ = histogram.add(other);
            }
        }
    }

    fn report(self, report: &mut Report) {
        report.latency = self.histograms;
    }
}
