//! The chance that a read misses a write, against how long after its acknowledgement the read began.

use disorder_analysis::units;

use super::{
    axis::{Axis, Unit},
    plot::Plot,
};

pub(crate) const MEANING: &str =
    "the chance that a read misses a write, by how long after the write’s acknowledgement it began";

/// Curves that end further apart than this factor, or whose first fall comes that much before their end, need a
/// logarithmic axis.
const LINEAR_UP_TO: f64 = 15.0;

/// Each curve is its class and its steps, each of which holds up to its time. `None` if all are flat.
pub(crate) fn plot(curves: &[(String, Vec<(u64, f64)>)], height: u32) -> Option<Plot> {
    let steps = || curves.iter().flat_map(|(_, steps)| steps);
    let (first, last) = (steps().map(|step| step.0).min()? as f64, steps().map(|step| step.0).max()? as f64);
    let highest = steps().map(|step| step.1).fold(0.0, f64::max);
    let halved = curves.iter().filter_map(|(_, steps)| {
        let peak = steps.iter().map(|step| step.1).fold(0.0, f64::max);
        Some(steps.iter().rfind(|step| step.1 > peak / 2.0)?.0 as f64)
    });
    let x = match last > LINEAR_UP_TO * halved.fold(last, f64::min) {
        true => Axis::logarithmic(first, last, Unit::Nanoseconds),
        false => Axis::spanning(0.0, last, Unit::Nanoseconds),
    };
    // In hundredths of a percent, since an axis has no ticks below 1.
    let mut y = Axis::from_zero(highest * 1e4, Unit::Count);
    y.ticks.iter_mut().for_each(|(value, label)| *label = units::percent(*value / 1e4));

    let mut plot = Plot::new(MEANING, x, y, height);
    for (class, steps) in curves {
        let (mut points, mut from) = (Vec::new(), 0.0);
        for &(until, chance) in steps {
            points.extend([(from, chance * 1e4), (until as f64, chance * 1e4)]);
            from = until as f64;
        }
        if steps.last().is_none_or(|step| step.1 == 0.0) {
            points.extend([(from, 0.0), (f64::INFINITY, 0.0)]);
        }
        plot.line(class, &points);
    }
    Some(plot)
}
