//! Chooses an axis for a measure.

use disorder_analysis::{Measure, Range, Unit};

use crate::chart::axis::{self, Axis};

/// Values further apart than this factor would leave the small ones in a heap on a linear axis.
const LINEAR_UP_TO: f64 = 25.0;

pub(super) struct Scale {
    /// In the measure's unit times `factor`, since an axis has no ticks below 1.
    pub(super) axis: Axis,
    factor: f64,
    pub(super) logarithmic: bool,
}

impl Scale {
    pub(super) fn new(measure: &Measure, ranges: impl Iterator<Item = Range>) -> Self {
        let values: Vec<f64> =
            ranges.flat_map(|range| [range.lower, range.upper]).filter(|value| value.is_finite()).collect();
        let greatest = values.iter().copied().fold(0.0, f64::max);
        let least = values.iter().copied().filter(|&value| value > 0.0).fold(greatest, f64::min);
        let has_zero = values.contains(&0.0);
        let logarithmic = measure.unit != Unit::Share && greatest > LINEAR_UP_TO * least;
        let (mut axis, factor) = if measure.unit == Unit::Share {
            let low = if has_zero { 0.0 } else { (least * 10.0).floor().min(9.0) * 10.0 };
            (Axis::spanning(low, 100.0, axis::Unit::Count), 100.0)
        } else if logarithmic {
            // Zero has no logarithm, so it gets the decade below the least value to itself.
            let low = if has_zero { least * 10.0 } else { least * 100.0 };
            (Axis::logarithmic(low, greatest * 100.0, axis::Unit::Count), 100.0)
        } else {
            (Axis::from_zero(greatest, axis::Unit::Count), 1.0)
        };
        for (index, (value, label)) in axis.ticks.iter_mut().enumerate() {
            let value = if logarithmic && has_zero && index == 0 { 0.0 } else { *value / factor };
            *label = measure.unit.format(value).trim_end_matches("/s").to_owned();
        }
        Self { axis, factor, logarithmic }
    }

    /// Where `value` is in the axis's own numbers.
    pub(super) fn place(&self, value: f64) -> f64 {
        value * self.factor
    }

    pub(super) fn percent(&self, value: f64) -> f64 {
        self.axis.percent(self.place(value))
    }
}

#[cfg(test)]
mod tests {
    use disorder_analysis::measures::{AVAILABILITY, I};

    use super::*;

    fn scale(measure: &'static Measure, values: &[f64]) -> (Scale, Vec<String>) {
        let scale = Scale::new(measure, values.iter().map(|&value| Range { lower: value, upper: value }));
        let labels = scale.axis.ticks.iter().map(|(_, label)| label.clone()).collect();
        (scale, labels)
    }

    #[test]
    fn zero_stays_apart_from_one_on_a_logarithmic_axis() {
        let (scale, labels) = scale(&I, &[0.0, 1.0, 800.0]);
        assert_eq!(labels, ["0", "1", "10", "100", "1,000"]);
        assert_eq!([0.0, 1.0].map(|value| scale.percent(value).round()), [0.0, 25.0]);
    }

    #[test]
    fn availability_ends_at_all() {
        assert_eq!(scale(&AVAILABILITY, &[0.83, 1.0]).1, ["80%", "85%", "90%", "95%", "100%"]);
    }
}
