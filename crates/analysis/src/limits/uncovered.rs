//! What a measure leaves out, when no other limit covers it.

use crate::{
    BlindSpot, Limits, Measure, Summary,
    measures::{AVAILABILITY, LOST_WRITES, P99},
    units,
};

impl Limits {
    /// The scores leave the final reads out, and latency the failures. A user who limits those too has said how
    /// much of them to allow. Otherwise a store could pass by losing its data, or by failing fast.
    pub(crate) fn uncovered(&self, measure: &Measure, summary: &Summary) -> Option<BlindSpot> {
        let reason = if measure.is_score_of_load() && self.get(&LOST_WRITES).is_none() {
            let missing = summary.lost_writes?.saturating_add(summary.possibly_lost_writes.unwrap_or(0));
            let missing = (missing > 0).then(|| units::counted(missing, "acknowledged write"))?;
            format!(
                "later reads would miss {missing} that the final ones did not find; add `max_lost_writes`"
            )
        } else if *measure == P99 && self.get(&AVAILABILITY).is_none() {
            let failed =
                Some(1.0 - AVAILABILITY.measurement(summary).bounds.upper).filter(|&share| share > 0.01)?;
            format!(
                "{} of the operations did not succeed, and have no latency; add `min_availability`",
                units::percent(failed)
            )
        } else {
            return None;
        };
        Some(measure.blind_spot(reason))
    }
}
