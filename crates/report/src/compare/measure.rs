//! What is compared, and how large a difference must be to matter.

use serde::{Deserialize, Serialize};

use super::trial::Trial;
use crate::{Bounds, units};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) enum Measure {
    #[serde(rename = "i")]
    I,
    #[serde(rename = "delta_ns")]
    Delta,
    #[serde(rename = "lost_writes")]
    LostWrites,
    #[serde(rename = "availability")]
    Availability,
    #[serde(rename = "throughput")]
    Throughput,
    #[serde(rename = "p99_ns")]
    P99,
}

/// A value known to lie between two numbers, which are usually the same.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Range {
    pub(super) lower: f64,
    /// Infinite when no bound is known, which JSON holds as null.
    #[serde(deserialize_with = "null_as_infinity")]
    pub(super) upper: f64,
}

fn null_as_infinity<'de, D: serde::Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(from)?.unwrap_or(f64::INFINITY))
}

impl Range {
    pub(super) const UNKNOWN: Self = Self { lower: 0.0, upper: f64::INFINITY };

    fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    pub(super) fn is_exact(self) -> bool {
        self.lower == self.upper
    }
}

impl From<Bounds> for Range {
    fn from(bounds: Bounds) -> Self {
        Self { lower: bounds.lower as f64, upper: bounds.upper.map_or(f64::INFINITY, |upper| upper as f64) }
    }
}

impl Measure {
    pub(super) const ALL: [Self; 6] =
        [Self::I, Self::Delta, Self::LostWrites, Self::Availability, Self::Throughput, Self::P99];
    /// Those whose rise is a regression.
    pub(super) const GATED: [Self; 2] = [Self::I, Self::Delta];

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::I => "i",
            Self::Delta => "Δ",
            Self::LostWrites => "lost writes",
            Self::Availability => "availability",
            Self::Throughput => "throughput",
            Self::P99 => "p99 latency",
        }
    }

    pub(super) fn of(self, trial: &Trial) -> Option<Range> {
        match self {
            Self::I => trial.i.map(Range::from),
            Self::Delta => trial.delta_ns.map(|delta| Range::exactly(delta as f64)),
            Self::LostWrites => trial.lost_writes.map(Range::from),
            Self::Availability => trial.availability.map(Range::exactly),
            Self::Throughput => trial.throughput.map(Range::exactly),
            Self::P99 => trial.p99_ns.map(|p99| Range::exactly(p99 as f64)),
        }
    }

    pub(super) fn higher_is_better(self) -> bool {
        matches!(self, Self::Availability | Self::Throughput)
    }

    /// Whether the step between two medians is large enough to call. `min_effect` is the share by which i
    /// and Δ must grow. The absolute floors keep 1 → 2 operations and 0.2 → 0.9 ms, which any busy machine
    /// produces, from counting as large.
    pub(super) fn matters(self, low: f64, high: f64, min_effect: f64) -> bool {
        let (share, floor) = match self {
            Self::I => (min_effect, 2.0),
            Self::Delta => (min_effect, 5e6),
            Self::LostWrites => (0.25, 1.0),
            Self::Availability => (0.0, 0.005),
            Self::Throughput => (0.05, 0.0),
            Self::P99 => (0.25, 2e5),
        };
        high > low && high - low >= (share * low).max(floor)
    }

    pub(super) fn format(self, value: f64) -> String {
        match self {
            Self::I | Self::LostWrites => units::significant(value),
            Self::Delta | Self::P99 => units::duration(value),
            Self::Availability => units::percent(value),
            Self::Throughput => format!("{}/s", units::significant(value)),
        }
    }

    /// Such as `8`, `20.1–23.4 ms` or `≥ 1`.
    pub(super) fn format_range(self, range: Range) -> String {
        let lower = self.format(range.lower);
        if range.upper.is_infinite() {
            return format!("≥ {lower}");
        }
        let upper = self.format(range.upper);
        if lower == upper {
            return lower;
        }
        let unit = upper.trim_start_matches(|c: char| c.is_ascii_digit() || ".,<>".contains(c));
        format!("{}–{upper}", lower.strip_suffix(unit).unwrap_or(&lower))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_names_a_shared_unit_once() {
        let text = |measure: Measure, lower, upper| measure.format_range(Range { lower, upper });
        assert_eq!(text(Measure::Delta, 20.1e6, 23.4e6), "20.1–23.4 ms");
        assert_eq!(text(Measure::Delta, 900e6, 1.2e9), "900 ms–1.2 s");
        assert_eq!(text(Measure::Availability, 0.5, 1.0), "50–100%");
        assert_eq!(text(Measure::I, 8.0, 8.0), "8");
        assert_eq!(text(Measure::I, 1.0, f64::INFINITY), "≥ 1");
    }

    #[test]
    fn a_step_must_be_large_both_as_a_share_and_in_itself() {
        assert!(Measure::I.matters(8.0, 10.0, 0.25));
        assert!(!Measure::I.matters(100.0, 120.0, 0.25));
        assert!(!Measure::I.matters(1.0, 2.0, 0.25));
        assert!(!Measure::Delta.matters(2e5, 9e5, 0.25));
    }
}
