//! What is known of a measure, and the one rule for whether that keeps a limit.

use disorder_history::BlindSpot;
use serde::{Deserialize, Deserializer, Serialize};

use crate::summary::{Bounds, LimitStatus};

/// A value known to lie between two numbers, which are usually the same.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range {
    /// The value is at least this.
    pub lower: f64,
    /// The value is at most this. Infinite when no bound is known, which JSON holds as null.
    #[serde(deserialize_with = "null_as_infinity")]
    pub upper: f64,
}

fn null_as_infinity<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(from)?.unwrap_or(f64::INFINITY))
}

impl Range {
    /// Any value at all.
    pub const UNKNOWN: Self = Self::at_least(0.0);

    /// Bounds that meet.
    pub const fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// No upper bound.
    pub const fn at_least(lower: f64) -> Self {
        Self { lower, upper: f64::INFINITY }
    }

    /// Whether the bounds meet.
    pub fn is_exact(self) -> bool {
        self.lower == self.upper
    }
}

impl From<u64> for Range {
    fn from(value: u64) -> Self {
        Self::exactly(value as f64)
    }
}

impl From<Bounds> for Range {
    fn from(bounds: Bounds) -> Self {
        Self { lower: bounds.lower as f64, upper: bounds.upper.map_or(f64::INFINITY, |upper| upper as f64) }
    }
}

impl From<Range> for Bounds {
    fn from(range: Range) -> Self {
        Self { lower: range.lower as u64, upper: range.upper.is_finite().then_some(range.upper as u64) }
    }
}

/// A measure's value in one history.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    /// What the history proves.
    pub bounds: Range,
    /// Why the store may have been worse than the history could show.
    pub blind_spots: Vec<BlindSpot>,
    /// Why the bounds are apart, if they are.
    pub gap: String,
    /// Whether a limit is the least that passes, and not the most.
    pub(crate) limit_is_least: bool,
    /// The value is infinite, which the bounds cannot say: they are stored, and enter statistics.
    pub(crate) exceeds_every_limit: bool,
    /// The value in words, if there is one.
    pub text: Option<String>,
}

impl Measurement {
    /// A value of which nothing is known but its bounds.
    pub fn new(bounds: Range) -> Self {
        Self {
            bounds,
            blind_spots: Vec::new(),
            gap: String::new(),
            limit_is_least: false,
            exceeds_every_limit: false,
            text: None,
        }
    }

    /// Whether the value keeps `limit`. Every verdict, of a limit or of the gate, comes from here.
    pub fn against(&self, limit: f64) -> LimitStatus {
        match self.bounds_against(limit) {
            LimitStatus::Met if self.blind_spot(limit).is_some() => LimitStatus::Undecided,
            status => status,
        }
    }

    fn bounds_against(&self, limit: f64) -> LimitStatus {
        let keeps = |value: f64| if self.limit_is_least { value >= limit } else { value <= limit };
        match [self.bounds.lower, self.bounds.upper].map(keeps) {
            _ if self.exceeds_every_limit => LimitStatus::Exceeded,
            [true, true] => LimitStatus::Met,
            [false, false] => LimitStatus::Exceeded,
            _ => LimitStatus::Undecided,
        }
    }

    fn blind_spot(&self, limit: f64) -> Option<&BlindSpot> {
        self.blind_spots.iter().find(|spot| spot.covers(limit))
    }

    /// The value beside a limit, which is written as `limit_text`.
    pub fn describe(&self, limit: f64, limit_text: &str) -> String {
        let value = self.text.as_deref().unwrap_or("no score");
        let beyond = if self.limit_is_least { "below" } else { "above" };
        match (self.bounds_against(limit), self.blind_spot(limit)) {
            (LimitStatus::Exceeded, _) => format!("{value}, {beyond} the limit of {limit_text}"),
            (LimitStatus::Met, None) => format!("{value}, within the limit of {limit_text}"),
            (LimitStatus::Met, Some(BlindSpot { reason, .. })) => {
                format!("{value}, within the limit of {limit_text}, but {reason}")
            }
            (LimitStatus::Undecided, _) => format!("{value} against a limit of {limit_text}: {}", self.gap),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::LimitStatus::{Exceeded, Met, Undecided};

    #[test]
    fn a_limit_between_the_bounds_is_undecided() {
        let value = Measurement::new(Range { lower: 4.0, upper: 6.0 });
        assert_eq!(
            [3.0, 4.0, 5.0, 6.0].map(|limit| value.against(limit)),
            [Exceeded, Undecided, Undecided, Met]
        );
    }

    #[test]
    fn a_limit_that_could_not_have_been_broken_is_not_met() {
        let blind_spots = vec![crate::measures::I.blind_spot("reason").at_least(9.0)];
        let value = Measurement { blind_spots, ..Measurement::new(Range::exactly(4.0)) };
        assert_eq!([3.0, 4.0, 8.0, 9.0].map(|limit| value.against(limit)), [Exceeded, Met, Met, Undecided]);
    }

    #[test]
    fn a_least_value_is_kept_from_above() {
        let value =
            Measurement { limit_is_least: true, ..Measurement::new(Range { lower: 4.0, upper: 6.0 }) };
        assert_eq!(
            [4.0, 5.0, 6.0, 7.0].map(|limit| value.against(limit)),
            [Met, Undecided, Undecided, Exceeded]
        );
    }
}
