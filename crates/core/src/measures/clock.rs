//! The limits on a time that a history's clock cannot vouch for.

use disorder_history::BlindSpot;

use super::{Measure, Range};
use crate::{Summary, units};

/// A clock that counts whole seconds shows nothing shorter. A limit of 0 asks only about the order.
pub(super) fn too_coarse(measure: &Measure, summary: &Summary) -> Option<BlindSpot> {
    let step = summary.clock_step_ns as f64;
    let reason = || format!("the times go in steps of {}", units::duration(step));
    (step > 0.0).then(|| measure.blind_spot(reason()).at_least(1.0).below(step))
}

/// For a measure of time with this value. A value of 0 is 0 on any clock.
pub(super) fn in_doubt(measure: &Measure, summary: &Summary, value: Range) -> Option<BlindSpot> {
    let most = value.upper + summary.step_back_ns as f64;
    if value.upper == 0.0 {
        None
    } else if summary.time_unit_in_doubt {
        // At worst the times are seconds.
        Some(
            measure
                .blind_spot("the times may not be nanoseconds; state their unit with --time-unit")
                .below(most * 1e9),
        )
    } else {
        let reason = || format!("the time steps back by {}", units::duration(summary.step_back_ns as f64));
        (summary.step_back_ns > 0).then(|| measure.blind_spot(reason()).below(most))
    }
}
