//! The history in equal slices of time, for charts whose size does not grow with it.

use std::{collections::BTreeMap, ops::Range};

use disorder_history::History;
use hdrhistogram::Histogram;
use rayon::prelude::*;

use crate::{
    nemesis::Faults,
    windows::{Tally, WindowTotals},
};

const SLICES: Range<usize> = 10..200;
/// With fewer operations in a slice, a chart shows mostly chance.
const OPERATIONS_A_SLICE: usize = 100;
/// Percentiles need more operations than counts do.
const SLICES_A_LATENCY: usize = 2;

/// What happened over time.
#[derive(Debug)]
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

/// From the first operation's start to just after the last one's, if there is any.
pub(crate) fn span(history: &History) -> Option<Range<u64>> {
    let keys = (0..history.keys().len()).into_par_iter().with_min_len(4096);
    let ends = keys
        .map(|key| history.key(key))
        .filter_map(|key| Some(key.operations().next()?.start()..key.operations().next_back()?.start() + 1));
    ends.reduce_with(join)
}

pub(crate) fn join(a: Range<u64>, b: Range<u64>) -> Range<u64> {
    a.start.min(b.start)..a.end.max(b.end)
}

/// The edges of slices that cover a span which may yet grow. Those of a longer span are among them, so that
/// what was counted in these slices can be added up for those.
pub(crate) fn growing_slices(span: &Range<u64>) -> Vec<u64> {
    let width = (span.end - span.start).div_ceil(SLICES.end as u64).next_power_of_two();
    let first = span.start - span.start % (width * SLICES_A_LATENCY as u64);
    (0..=(span.end - first).div_ceil(width)).map(|edge| first + edge * width).collect()
}

/// The start of the stretch of the latency chart that `time` is in.
pub(crate) fn latency_stretch(slices: &[u64], time: u64) -> u64 {
    let slice = slices.partition_point(|&edge| edge <= time).saturating_sub(1);
    slices[slice - slice % SLICES_A_LATENCY]
}

/// The edges of the slices of a whole history's [`span`].
pub(crate) fn slices(history: &History, &Range { start, end }: &Range<u64>) -> Vec<u64> {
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
        latency: &BTreeMap<u64, Histogram<u64>>,
        faults: &Faults,
    ) -> Self {
        let last = edges.len() - 1;
        let (start, end) = (edges[0], edges[last]);
        let point = |first: usize| {
            let (from, to) = (edges[first] as f64, edges[(first + SLICES_A_LATENCY).min(last)] as f64);
            let none = LatencyPoint { from, to, percentiles: None };
            latency.get(&edges[first]).map_or(none, |histogram| LatencyPoint::new(from, to, histogram))
        };
        Self {
            start,
            end,
            slices: edges.windows(2).map(|pair| windows.between([pair[0], pair[1]])).collect(),
            latency: (0..last).step_by(SLICES_A_LATENCY).filter(|_| !latency.is_empty()).map(point).collect(),
            faults: (faults.all.iter().map(|fault| (fault.edges(), fault.kind())))
                .filter(|&([from, to], _)| from < end && to >= start)
                .map(|([from, to], kind)| (from..to, kind.to_owned()))
                .collect(),
        }
    }
}
