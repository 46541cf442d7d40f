//! What a summary proves of a measure: its evidence, less all that the run could not see or may have caused.

use super::measure::{Ideal, Measure};
use super::measurement::Measurement;
use super::unit::Unit;
use super::{clock, stall};
use crate::blind_spots;
use crate::summary::Summary;

impl Measure {
    /// What the summary proves of it, which limits and the gate go by.
    pub fn measurement(&self, summary: &Summary) -> Measurement {
        let mut measurement = (self.evidence)(self, summary);
        measurement.limit_is_least = self.ideal == Ideal::High;
        measurement.blind_spots.splice(..0, blind_spots::of(self, summary));
        if self.unit == Unit::Nanoseconds {
            measurement.blind_spots.extend(clock::too_coarse(self, summary));
            measurement.blind_spots.extend(clock::in_doubt(self, summary, measurement.bounds));
        }
        stall::allow_for(self, summary, &mut measurement);
        measurement
    }
}
