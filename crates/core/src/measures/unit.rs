//! What a measure's numbers count, and how they are written.

use super::Range;
use crate::units;

/// What a measure's numbers count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Operations, versions or keys.
    Count,
    /// A length of time.
    Nanoseconds,
    /// A part of a whole, from 0 to 1.
    Share,
    /// Operations a second.
    PerSecond,
}

impl Unit {
    /// Such as `1,204`, `20.8 ms` or `99.5%`.
    pub fn format(self, value: f64) -> String {
        match self {
            Self::Count => units::significant(value),
            Self::Nanoseconds => units::duration(value),
            Self::Share => units::percent(value),
            Self::PerSecond => format!("{}/s", units::significant(value)),
        }
    }

    /// Such as `8`, `20.1–23.4 ms` or `≥ 1`.
    pub fn format_range(self, range: Range) -> String {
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
        let text = |unit: Unit, lower, upper| unit.format_range(Range { lower, upper });
        assert_eq!(text(Unit::Nanoseconds, 20.1e6, 23.4e6), "20.1–23.4 ms");
        assert_eq!(text(Unit::Nanoseconds, 900e6, 1.2e9), "900 ms–1.2 s");
        assert_eq!(text(Unit::Share, 0.5, 1.0), "50–100%");
        assert_eq!(text(Unit::Count, 8.0, 8.0), "8");
        assert_eq!(text(Unit::Count, 1.0, f64::INFINITY), "≥ 1");
    }
}
