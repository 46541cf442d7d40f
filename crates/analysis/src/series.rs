//! The history in equal slices of time, for charts whose size does not grow with it.

use std::ops::Range;

use disorder_history::History;
use hdrhistogram::Histogram;

use crate::{
    nemesis::Faults,
    windows::{Tally, WindowTotals},
};

const SLICES: Range<usize> = 10..200;
/// With fewer operations in a slice, a chart shows mostly chance.
const OPERATIONS_A_SLICE: usize = 100;
/// Percentiles need more operations than counts do.
pub(crate) const SLICES_A_LATENCY: usize = 2;

/// What happened over time.
#[derive(Debug)]
#[non_exhaustive]
pub struct Series {
    /// Where the first slice begins.
    pub start: u64,
    /// Where the last one ends.
    pub end: u64,
    /// Of equal length.
    pub slices: Vec<Tally>,
    /// From invocation to completion. Empty without a clock.
    pub latency: Vec<LatencyPoint>,
    /// When each fault held, and its kind.
    pub faults: Vec<(Range<u64>, String)>,
}

/// The latency of the operations in one stretch of time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LatencyPoint {
    /// Where the stretch begins.
    pub from: f64,
    /// Where it ends.
    pub to: f64,
    /// p50, p99 and p99.9 in nanoseconds, unless no operation succeeded.
    pub percentiles: Option<[u64; 3]>,
}

impl LatencyPoint {
    /// The percentiles of `histogram`.
    pub fn new(from: f64, to: f64, histogram: &Histogram<u64>) -> Self {
        let percentiles = [0.5, 0.99, 0.999].map(|quantile| histogram.value_at_quantile(quantile));
        Self { from, to, percentiles: (!histogram.is_empty()).then_some(percentiles) }
    }
}

/// From the first operation's start to just after the last one's.
pub(crate) fn span(history: &History) -> Range<u64> {
    let first = history.registers().filter_map(|register| register.operations().next());
    let last = history.registers().filter_map(|register| register.operations().next_back());
    let start = first.map(|operation| operation.start()).min().unwrap_or(0);
    start..last.map(|operation| operation.start()).max().unwrap_or(0) + 1
}

/// The edges of the slices of the [`span`].
pub(crate) fn slices(history: &History) -> Vec<u64> {
    let Range { start, end } = span(history);
    let span = end - start;
    let slices =
        ((history.operation_count() / OPERATIONS_A_SLICE).clamp(SLICES.start, SLICES.end) as u64).min(span);
    (0..=slices)
        .map(|edge| start + (u128::from(span) * u128::from(edge) / u128::from(slices)) as u64)
        .collect()
}

impl Series {
    pub(crate) fn new(
        edges: &[u64],
        windows: &WindowTotals,
        latency: &[Histogram<u64>],
        faults: &Faults,
    ) -> Self {
        let last = edges.len() - 1;
        let (start, end) = (edges[0], edges[last]);
        let latency_edge = |index: usize| edges[(index * SLICES_A_LATENCY).min(last)] as f64;
        let point =
            |(index, histogram)| LatencyPoint::new(latency_edge(index), latency_edge(index + 1), histogram);
        Self {
            start,
            end,
            slices: edges.windows(2).map(|pair| windows.between([pair[0], pair[1]])).collect(),
            latency: latency.iter().enumerate().map(point).collect(),
            faults: (faults.all.iter().map(|fault| (fault.edges(), fault.kind())))
                .filter(|&([from, to], _)| from < end && to >= start)
                .map(|([from, to], kind)| (from..to, kind.to_owned()))
                .collect(),
        }
    }
}
