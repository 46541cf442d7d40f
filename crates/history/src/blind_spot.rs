//! The one way to say that something could not have been seen.

use serde::{Deserialize, Serialize};

/// A reason why some limits may have been broken unseen. No such limit is met.
///
/// ```
/// use disorder_history::{BlindSpot, Hidden};
///
/// let spot = BlindSpot::new(Hidden::LostWrites, "the run made only 40 writes").at_least(40.0);
/// assert_eq!([39.0, 40.0].map(|limit| spot.covers(limit)), [false, true]);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BlindSpot {
    /// The measures that it is about.
    pub hides: Hidden,
    /// A clause that reads well after "but", with the fix if there is one.
    pub reason: String,
    /// The least limit that it covers, which is the most that could have been seen.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub from: f64,
    /// Limits of this much or more are safe from it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<f64>,
}

/// What a [`BlindSpot`] hides.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Hidden {
    /// Every measure.
    Everything,
    /// Reads that miss a write, and so every score of disorder and every guarantee.
    StaleReads,
    /// Acknowledged writes that are gone at the end.
    LostWrites,
    /// Copies that differ at the end.
    Divergence,
    /// The one measure with this field in a summary.
    #[serde(untagged)]
    Measure(String),
}

fn is_zero(number: &f64) -> bool {
    *number == 0.0
}

impl BlindSpot {
    /// None of what it `hides` could have been seen.
    pub fn new(hides: Hidden, reason: impl Into<String>) -> Self {
        Self { hides, reason: reason.into(), from: 0.0, until: None }
    }

    /// Narrows it to the limits of at least `from`.
    #[must_use]
    pub fn at_least(self, from: f64) -> Self {
        Self { from, ..self }
    }

    /// Narrows it to the limits below `until`.
    #[must_use]
    pub fn below(self, until: f64) -> Self {
        Self { until: until.is_finite().then_some(until), ..self }
    }

    /// Whether `limit` may have been broken unseen.
    pub fn covers(&self, limit: f64) -> bool {
        limit >= self.from && self.until.is_none_or(|until| limit < until)
    }

    /// Whether it covers every limit.
    pub fn is_total(&self) -> bool {
        self.from == 0.0 && self.until.is_none()
    }
}
