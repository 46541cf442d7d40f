//! The history in equal slices of time, for charts whose size does not grow with it.

use std::ops::Range;

use disorder_history::{Clock, History, Outcome};
use hdrhistogram::Histogram;

use super::{
    faults::Fault,
    tally::{Ledger, Tally},
};
use crate::latency::LatencyPoint;

const SLICES: Range<usize> = 10..200;
/// With fewer operations in a slice, a chart shows mostly chance.
const OPERATIONS_A_SLICE: usize = 100;
/// Percentiles need more operations than counts do.
const SLICES_A_LATENCY: usize = 2;

#[derive(Debug)]
pub(crate) struct Series {
    pub(crate) start: u64,
    pub(crate) end: u64,
    pub(crate) slices: Vec<Tally>,
    /// From invocation to completion. Empty without a clock.
    pub(crate) latency: Vec<LatencyPoint>,
    pub(crate) faults: Vec<(Range<u64>, String)>,
}

/// Cuts the time from the first operation's start to just after the last one's.
pub(super) fn edges(history: &History) -> Vec<u64> {
    let first = history.registers().filter_map(|register| register.operations().next());
    let last = history.registers().filter_map(|register| register.operations().next_back());
    let start = first.map(|operation| operation.start()).min().unwrap_or(0);
    let span = last.map(|operation| operation.start()).max().unwrap_or(0) - start + 1;
    let slices =
        ((history.operation_count() / OPERATIONS_A_SLICE).clamp(SLICES.start, SLICES.end) as u64).min(span);
    (0..=slices)
        .map(|edge| start + (u128::from(span) * u128::from(edge) / u128::from(slices)) as u64)
        .collect()
}

impl Series {
    pub(super) fn new(history: &History, edges: &[u64], ledger: &Ledger, faults: &[Fault]) -> Self {
        let (start, end) = (edges[0], edges[edges.len() - 1]);
        let periods = faults.iter().map(|fault| (fault.edges(), fault.kind()));
        Self {
            start,
            end,
            slices: edges.windows(2).map(|pair| ledger.between([pair[0], pair[1]])).collect(),
            latency: if history.clock() == Clock::Nanoseconds { latency(history, edges) } else { Vec::new() },
            faults: periods
                .filter(|&([from, to], _)| from < end && to >= start)
                .map(|([from, to], kind)| (from..to, kind.to_owned()))
                .collect(),
        }
    }
}

fn latency(history: &History, edges: &[u64]) -> Vec<LatencyPoint> {
    let Ok(empty) = Histogram::<u64>::new(2) else { return Vec::new() };
    let last = edges.len() - 1;
    let mut histograms = vec![empty; last.div_ceil(SLICES_A_LATENCY)];
    for operation in history.registers().flat_map(|register| register.operations()) {
        if let (Outcome::Ok, Some(finish)) = (operation.outcome(), operation.finish()) {
            let slice = edges.partition_point(|&edge| edge <= operation.start()) - 1;
            // The histogram grows to hold any time that a history can.
            let _ = histograms[slice / SLICES_A_LATENCY].record(finish - operation.start());
        }
    }
    let edge = |index: usize| edges[(index * SLICES_A_LATENCY).min(last)] as f64;
    let points = histograms.iter().enumerate();
    points.map(|(index, histogram)| LatencyPoint::new(edge(index), edge(index + 1), histogram)).collect()
}
