//! Maps values to positions along one side of a chart, and chooses the ticks.

use disorder_analysis::units;

/// What an axis measures, which decides how its ticks are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// Whole things, so no tick falls between two integers.
    Count,
    Nanoseconds,
}

impl Unit {
    fn label(self, value: f64) -> String {
        match self {
            Self::Count if value >= 1e6 => format!("{}M", units::significant(value / 1e6)),
            Self::Count if value >= 1e4 => format!("{}k", units::significant(value / 1e3)),
            Self::Count => units::significant(value),
            Self::Nanoseconds => units::duration(value),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
    /// Each tick's value and label.
    pub(crate) ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Covers exactly `low..=high`, with round ticks inside.
    pub(crate) fn spanning(low: f64, high: f64, unit: Unit) -> Self {
        let high = high.max(low + 1.0);
        Self::stepped(low, high, round_step((high - low) / 9.0), unit)
    }

    /// Runs from zero to a round number that is at least `greatest`.
    pub(crate) fn from_zero(greatest: f64, unit: Unit) -> Self {
        let step = round_step(greatest / 4.0);
        Self::stepped(0.0, (greatest / step).ceil().max(1.0) * step, step, unit)
    }

    /// Covers `least..=greatest` in whole powers of ten. Anything smaller sits at the low end.
    pub(crate) fn logarithmic(least: f64, greatest: f64, unit: Unit) -> Self {
        let first = least.max(1.0).log10().floor() as i32;
        let last = (greatest.max(1.0).log10().ceil() as i32).clamp(first + 1, first + 20);
        let ticks = (first..=last).step_by((last - first) as usize / 6 + 1).map(|power| 10_f64.powi(power));
        Self {
            low: 10_f64.powi(first),
            high: 10_f64.powi(last),
            logarithmic: true,
            ticks: ticks.map(|tick| (tick, unit.label(tick))).collect(),
        }
    }

    fn stepped(low: f64, high: f64, step: f64, unit: Unit) -> Self {
        let first = (low / step).ceil();
        let ticks = (0..12).map(|index| (first + f64::from(index)) * step).take_while(|&tick| tick <= high);
        Self { low, high, logarithmic: false, ticks: ticks.map(|tick| (tick, unit.label(tick))).collect() }
    }

    /// How far along the axis `value` lies, from 0 to 100.
    pub(crate) fn percent(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.logarithmic { value.max(self.low).ln() } else { value };
        let fraction = (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low));
        if fraction.is_nan() { 0.0 } else { 100.0 * fraction.clamp(0.0, 1.0) }
    }
}

/// The least of 1, 2, 5, 10, 20… that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.max(1.0).log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * power)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn an_axis_from_zero_ends_on_a_round_tick() {
        assert_eq!(labels(&Axis::from_zero(23.0, Unit::Count)), ["0", "10", "20", "30"]);
        assert_eq!(labels(&Axis::from_zero(0.0, Unit::Count)), ["0", "1"]);
    }

    #[test]
    fn a_logarithmic_axis_spaces_powers_evenly() {
        let axis = Axis::logarithmic(2e5, 7e6, Unit::Nanoseconds);
        assert_eq!(labels(&axis), ["100 µs", "1 ms", "10 ms"]);
        assert!((axis.percent(1e6) - 50.0).abs() < 1e-9);
        assert_eq!(axis.percent(0.0), 0.0);
    }
}
