//! A score that may be known only as a range.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Proven bounds on a score. It displays as `24` when they meet, else as `20 to 24` or `at least 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    /// The score is at least this.
    pub lower: u64,
    /// The score is at most this. `None` when no upper bound is known.
    pub upper: Option<u64>,
}

impl Bounds {
    /// Bounds that meet at `score`.
    pub fn exactly(score: u64) -> Self {
        Self { lower: score, upper: Some(score) }
    }

    /// The same, raised to `least` where they are below it.
    pub fn at_least(self, least: u64) -> Self {
        Self { lower: self.lower.max(least), upper: self.upper.map(|upper| upper.max(least)) }
    }

    /// A summary has one field for a time that is exact, and another for one that is not.
    pub fn exact_or_range(bounds: Option<Self>) -> (Option<u64>, Option<Self>) {
        let exact = bounds.and_then(Self::exact);
        (exact, bounds.filter(|_| exact.is_none()))
    }

    /// The score, if the bounds meet.
    pub fn exact(self) -> Option<u64> {
        self.upper.filter(|&upper| upper == self.lower)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        match self.upper {
            Some(upper) if upper == self.lower => write!(to, "{upper}"),
            Some(upper) => write!(to, "{} to {upper}", self.lower),
            None => write!(to, "at least {}", self.lower),
        }
    }
}
