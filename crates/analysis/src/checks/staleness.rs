//! How stale the reads were, and how soon after its acknowledgement a write was seen.

use std::sync::LazyLock;

use disorder_core::Assessment;
use hdrhistogram::Histogram;

use super::{Check, Report};
use crate::{
    KeySummary, Staleness, VisibilityRange,
    key::{Key, Sampling},
};

const SIGNIFICANT_DIGITS: u8 = 3;
/// About so many reads make the curve, which keeps its cost the same on any history.
const READS_SAMPLED: u64 = 30_000;
/// A range with fewer pairs would show mostly chance, and joins the next.
const LEAST_PAIRS: u64 = 200;
/// So many ranges without a miss end the curve.
const CLEAN_RANGES: usize = 2;

/// Ten round steps to a power of ten, from 100 µs to over two hours.
static ENDS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let steps = |power: u32| [10, 12, 15, 20, 25, 30, 40, 50, 60, 80].map(|step| step * 10_u64.pow(power));
    (4..12).flat_map(steps).collect()
});

impl Sampling {
    /// For a history in parts, none of which knows how long it is or how stale.
    pub(crate) const OF_PARTS: Self = Self { share_of_reads: 0.01, ranges: usize::MAX };

    /// `None` if no read is stale.
    pub(crate) fn new(assessment: &dyn Assessment) -> Option<Self> {
        let (delta, reads) = assessment.stalest()?;
        Some(Self {
            share_of_reads: READS_SAMPLED as f64 / reads as f64,
            ranges: ENDS.partition_point(|&end| end / 2 < delta) + CLEAN_RANGES,
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct Distribution {
    times: Option<Histogram<u64>>,
    stalest: u64,
    /// The pairs and the misses up to each of [`ENDS`], or nothing before the first key.
    ranges: Vec<(u64, u64)>,
}

// A histogram grows to hold any time that a history can, so recording and adding cannot fail.
impl Check for Distribution {
    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        let (Some(sampling), Some(_)) = (key.scope.sampling, summary.stale_reads) else { return };
        self.times = self.times.take().or_else(|| Histogram::new(SIGNIFICANT_DIGITS).ok());
        let Some(times) = &mut self.times else { return };
        let _ = times.record_n(0, summary.reads - key.findings.stale_reads.len() as u64);
        for &(_, staleness) in &key.findings.stale_reads {
            let _ = times.record(staleness);
            self.stalest = self.stalest.max(staleness);
        }

        // By a hash, since every nth operation could be in step with the load.
        let threshold = (sampling.share_of_reads * u64::MAX as f64) as u64;
        let sampled = |index: usize| {
            (((key.index as u64) << 32) | index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) <= threshold
        };
        if (0..key.history.operations().len()).any(sampled) {
            let ends = &ENDS[..sampling.ranges.min(ENDS.len())];
            self.add_ranges(key.assessment.visibility(key.place, ends, &sampled).into_iter());
        }
    }

    fn merge(&mut self, other: Self) {
        match (&mut self.times, other.times) {
            (Some(times), Some(others)) => drop(times.add(others)),
            (None, others) => self.times = others,
            _ => {}
        }
        self.stalest = self.stalest.max(other.stalest);
        self.add_ranges(other.ranges.into_iter());
    }

    fn report(self, report: &mut Report) {
        let Some(times) = self.times.as_ref().filter(|_| self.stalest > 0) else { return };
        let [p50_ns, p99_ns, p999_ns] =
            [0.5, 0.99, 0.999].map(|share| times.value_at_quantile(share).min(self.stalest));
        let staleness = Staleness { p50_ns, p99_ns, p999_ns, max_ns: self.stalest, visibility: self.curve() };
        report.summary.staleness = Some(staleness);
    }
}

impl Distribution {
    fn add_ranges(&mut self, ranges: impl Iterator<Item = (u64, u64)>) {
        self.ranges.resize(ENDS.len(), (0, 0));
        for (total, (pairs, missed)) in self.ranges.iter_mut().zip(ranges) {
            *total = (total.0 + pairs, total.1 + missed);
        }
    }

    fn curve(&self) -> Vec<VisibilityRange> {
        let (mut curve, mut range) = (Vec::new(), VisibilityRange::default());
        for (&(pairs, missed), &end) in self.ranges.iter().zip(&*ENDS).filter(|((pairs, _), _)| *pairs > 0) {
            range = VisibilityRange {
                until_ns: end,
                pairs: range.pairs + pairs,
                missed: range.missed + missed,
                ..range
            };
            if range.pairs >= LEAST_PAIRS {
                curve.push(std::mem::replace(
                    &mut range,
                    VisibilityRange { after_ns: end, ..VisibilityRange::default() },
                ));
            }
        }
        curve.extend((range.pairs > 0).then_some(range));
        curve.truncate(
            curve.iter().rposition(|range| range.missed > 0).map_or(0, |last| last + 1 + CLEAN_RANGES),
        );
        curve
    }
}
