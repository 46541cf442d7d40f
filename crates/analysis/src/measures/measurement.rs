//! What is known of a measure, and the one rule for whether that keeps a limit.

use serde::{Deserialize, Deserializer, Serialize};

use crate::{Bounds, LimitStatus};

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
#[non_exhaustive]
pub struct Measurement {
    /// What the history proves.
    pub bounds: Range,
    /// Why the store may have been worse than the history could show, if it may.
    pub understated: Option<String>,
    /// The value in words, if there is one.
    pub(crate) text: Option<String>,
    /// Why the bounds are apart, if they are.
    pub(crate) gap: String,
}

impl Measurement {
    /// A value of which nothing is known but its bounds.
    pub fn new(bounds: Range) -> Self {
        Self { bounds, understated: None, text: None, gap: String::new() }
    }

    /// Whether the value is at most `limit`. Every verdict, of a limit or of the gate, comes from here.
    pub fn against(&self, limit: f64) -> LimitStatus {
        if self.bounds.lower > limit {
            LimitStatus::Exceeded
        } else if self.bounds.upper <= limit && self.understated.is_none() {
            LimitStatus::Met
        } else {
            LimitStatus::Undecided
        }
    }

    /// Why the value is not known exactly, if it is not.
    pub fn doubt(&self) -> Option<&str> {
        self.understated.as_deref().or((!self.bounds.is_exact()).then_some(&self.gap))
    }

    /// The value beside a limit, which is written as `limit_text`.
    pub(crate) fn describe(&self, limit: f64, limit_text: &str) -> String {
        let value = self.text.as_deref().unwrap_or("no score");
        match (self.against(limit), &self.understated) {
            (LimitStatus::Exceeded, _) => format!("{value}, above the limit of {limit_text}"),
            (LimitStatus::Met, _) => format!("{value}, within the limit of {limit_text}"),
            (LimitStatus::Undecided, Some(reason)) if self.bounds.upper <= limit => {
                format!("{value}, within the limit of {limit_text}, but {reason}")
            }
            (LimitStatus::Undecided, _) => format!("{value} against a limit of {limit_text}: {}", self.gap),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LimitStatus::{Exceeded, Met, Undecided};

    #[test]
    fn a_limit_between_the_bounds_is_undecided() {
        let value = Measurement::new(Range { lower: 4.0, upper: 6.0 });
        assert_eq!(
            [3.0, 4.0, 5.0, 6.0].map(|limit| value.against(limit)),
            [Exceeded, Undecided, Undecided, Met]
        );
    }

    #[test]
    fn a_value_that_may_understate_can_exceed_a_limit_but_not_meet_one() {
        let value =
            Measurement { understated: Some("reason".into()), ..Measurement::new(Range::exactly(4.0)) };
        assert_eq!([3.0, 4.0, 99.0].map(|limit| value.against(limit)), [Exceeded, Undecided, Undecided]);
    }
}
