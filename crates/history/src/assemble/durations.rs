//! Refuses durations with no unit where they may well count something other than the starts do.

use crate::TimeUnit;
use crate::error::Refusal;

/// How many operations a load has in flight on average. A wrong unit is off by a factor of 1,000 or more.
const PLAUSIBLE_CONCURRENCY: std::ops::Range<f64> = 1e-4..200.0;

/// Those of the operations that succeeded.
#[derive(Default)]
pub(super) struct BareDurations {
    /// The first and the last.
    starts: Option<(u64, u64)>,
    total: f64,
    count: u64,
}

impl BareDurations {
    pub(super) fn add(&mut self, start: u64, duration: u64) {
        let (first, last) = self.starts.unwrap_or((start, start));
        self.starts = Some((first.min(start), last.max(start)));
        self.total += duration as f64;
        self.count += 1;
    }

    /// People take starts from the wall clock, and measure durations with another.
    pub(super) fn check(&self) -> Result<(), Refusal> {
        let Some((first, last)) = self.starts.filter(|(first, last)| first < last) else { return Ok(()) };
        let is_wall_clock =
            TimeUnit::since_1970(first).is_some_and(|unit| TimeUnit::since_1970(last) == Some(unit));
        let concurrency = self.total / (last - first) as f64;
        if is_wall_clock
            || !PLAUSIBLE_CONCURRENCY.contains(&concurrency)
            || concurrency > 2.0 * self.count as f64
        {
            return Err(Refusal::of_file(
                "the durations have no unit, and may have another than the starts; name both, as in `--field \
                 duration_ms=NAME --time-unit s`",
            ));
        }
        Ok(())
    }
}
