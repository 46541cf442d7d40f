//! Proven ranges for scores.

use std::fmt;

/// A proven range for a score, both ends included. Displays as `7`, or as `7–9` when the ends differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The score is at least this.
    pub lower: u64,
    /// The score is at most this.
    pub upper: u64,
}

impl Bounds {
    /// Bounds that meet.
    pub fn exactly(value: u64) -> Self {
        Self { lower: value, upper: value }
    }

    /// The score, if the bounds meet.
    pub fn exact(self) -> Option<u64> {
        (self.lower == self.upper).then_some(self.lower)
    }

    /// Whether the score is at most `limit`, or `None` if the bounds do not tell.
    pub fn at_most(self, limit: u64) -> Option<bool> {
        (self.upper <= limit || self.lower > limit).then_some(self.upper <= limit)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(value) => value.fmt(formatter),
            None => formatter.pad(&format!("{}–{}", self.lower, self.upper)),
        }
    }
}

/// Like [`Bounds`], for a score that has no upper bound until a legal order is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OpenBounds {
    /// The score is at least this.
    pub lower: u64,
    /// The score is at most this.
    pub upper: Option<u64>,
}

impl OpenBounds {
    /// The score, if the bounds meet.
    pub fn exact(self) -> Option<u64> {
        self.upper.filter(|&upper| upper == self.lower)
    }

    /// Whether the score is at most `limit`, or `None` if the bounds do not tell.
    pub fn at_most(self, limit: u64) -> Option<bool> {
        let is_met = self.upper.is_some_and(|upper| upper <= limit);
        (is_met || self.lower > limit).then_some(is_met)
    }
}

impl From<Bounds> for OpenBounds {
    fn from(bounds: Bounds) -> Self {
        Self { lower: bounds.lower, upper: Some(bounds.upper) }
    }
}
