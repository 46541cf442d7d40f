//! The limits on a time that a history's clock cannot vouch for.

use super::{Range, Understatement};
use crate::{Summary, units};

/// A clock that counts whole seconds shows nothing shorter. A limit of 0 asks only about the order.
pub(super) fn too_coarse(summary: &Summary) -> Option<Understatement> {
    let step = summary.clock_step_ns as f64;
    (step > 0.0).then(|| Understatement {
        limits: 1.0..step,
        reason: format!("the times go in steps of {}", units::duration(step)),
    })
}

/// For a measure of time with this value. A value of 0 is 0 on any clock.
pub(super) fn in_doubt(summary: &Summary, value: Range) -> Option<Understatement> {
    let most = value.upper + summary.step_back_ns as f64;
    if value.upper == 0.0 {
        None
    } else if summary.time_unit_in_doubt {
        // At worst the times are seconds.
        let reason = "the times may not be nanoseconds; state their unit with --time-unit".to_owned();
        Some(Understatement { limits: 0.0..most * 1e9, reason })
    } else {
        let reason = || format!("the time steps back by {}", units::duration(summary.step_back_ns as f64));
        (summary.step_back_ns > 0).then(|| Understatement { limits: 0.0..most, reason: reason() })
    }
}
