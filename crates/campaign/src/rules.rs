//! What the table of measures says about comparing and gating.

use disorder_analysis::{
    Measure,
    measures::{self, Gated},
};

/// The share by which a measure must grow to count, unless its row or the gate says otherwise.
pub(crate) const MIN_EFFECT: f64 = 0.25;

/// Whether a rise of `measure` is a regression in every gate.
pub fn is_gated(measure: &Measure) -> bool {
    measure.comparison.as_ref().is_some_and(|rule| rule.gated == Gated::Always)
}

/// Whether a gate tests it apart from its main measures.
pub(crate) fn is_secondary(measure: &Measure) -> bool {
    measure.comparison.as_ref().is_some_and(|rule| rule.gated == Gated::Secondary)
}

/// The measures whose rise is a regression in every gate.
pub fn gated() -> impl Iterator<Item = &'static Measure> + Clone {
    measures::compared().filter(|measure| is_gated(measure))
}

/// Whether the step between two medians is large enough to call.
pub(crate) fn matters(measure: &Measure, low: f64, high: f64, min_effect: f64) -> bool {
    measure.comparison.as_ref().is_some_and(|rule| {
        high > low && high - low >= (rule.least_share.unwrap_or(min_effect) * low).max(rule.least_step)
    })
}

#[cfg(test)]
mod tests {
    use disorder_analysis::measures::{DELTA, I};

    use super::*;

    #[test]
    fn a_step_must_be_large_both_as_a_share_and_in_itself() {
        assert!(matters(&I, 8.0, 10.0, 0.25));
        assert!(!matters(&I, 100.0, 120.0, 0.25));
        assert!(!matters(&I, 1.0, 2.0, 0.25));
        assert!(!matters(&DELTA, 2e5, 9e5, 0.25));
    }
}
