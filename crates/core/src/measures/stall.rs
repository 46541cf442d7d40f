//! How much of a score may be our own doing. While disorder stands still, so do the links between the nodes.

use super::{DELTA, Measure, Measurement, P99, Prominence, Unit};
use crate::{Summary, units};

/// Against a lag that is this many times as long, a stall adds little to a count of inversions.
const LAG_TO_STALL: f64 = 4.0;

/// Lowers the lower bound to what the store must have done by itself. A stall can make a violation worse, and can
/// never make one out of nothing.
pub(super) fn allow_for(measure: &Measure, summary: &Summary, value: &mut Measurement) {
    let Some((run, stall)) = summary.run.as_ref().and_then(|run| Some((run, run.stall_ns? as f64))) else {
        return;
    };
    let lower = value.bounds.lower;
    let least = match (measure.unit, run.latency) {
        (_, Some(latency)) if *measure == P99 => {
            // A stall delays what falls due during it, and about as much again while the clients catch up.
            let delayed = 2.0 * run.stalled_ns.unwrap_or(0) as f64 / run.duration_ns as f64;
            let untouched =
                [(0.1, latency.p90_ns), (0.5, latency.p50_ns)].into_iter().find(|&(tail, _)| delayed < tail);
            (lower - stall).max(untouched.map_or(0.0, |(_, percentile)| percentile as f64))
        }
        _ if !measure.is_score_of_load() || measure.prominence == Prominence::Guarantee => lower,
        (Unit::Nanoseconds, _) => (lower - stall).max(1.0),
        (Unit::Count, _)
            if DELTA.reported(summary).is_some_and(|delta| delta.lower < LAG_TO_STALL * stall) =>
        {
            (measure.perfect + 1) as f64
        }
        _ => lower,
    };
    if least < lower {
        let stood_still = format!("disorder itself stood still for up to {}", units::duration(stall));
        value.gap =
            if value.bounds.is_exact() { stood_still } else { format!("{}, and {stood_still}", value.gap) };
        value.bounds.lower = least;
    }
}
