//! Statistics for a handful of trials, which assume nothing about how their values are distributed.
//!
//! Scores are maxima with long tails, and often the same small integer in every trial. A t-test would
//! find infinite evidence in 8, 8, 8 against 9, 9, 9; ranks find only what three trials can show.

mod holm;
mod median;
mod rank;

pub(crate) use holm::adjust;
pub(crate) use median::{interval_rank, median};
pub(crate) use rank::p_greater;

/// The chance of any false alarm that one family of tests may have.
pub(crate) const ALPHA: f64 = 0.05;

/// Whether samples of these sizes can show one difference among `tests` at all. They can when samples that
/// do not overlap would be significant.
pub(crate) fn can_tell(first: usize, second: usize, tests: usize) -> bool {
    let arrangements: f64 = (1..=first).map(|k| (second + k) as f64 / k as f64).product();
    arrangements.round() * ALPHA >= tests as f64
}

/// The fewest trials a side that [`can_tell`].
pub(crate) fn trials_needed(tests: usize) -> usize {
    (1..).find(|&trials| can_tell(trials, trials, tests)).unwrap_or(usize::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_tests_need_more_trials() {
        // C(2n, n) / 20 is 1, 3.5, 12.6, 46.2 and 171.6 for n from 3 to 7.
        assert_eq!([1, 2, 3, 4, 12, 13, 46, 47, 171, 172].map(trials_needed), [3, 4, 4, 5, 5, 6, 6, 7, 7, 8]);
    }

    #[test]
    fn a_long_baseline_makes_up_for_a_short_candidate() {
        assert!(can_tell(8, 2, 2));
        assert!(!can_tell(7, 2, 2));
        assert!(!can_tell(1000, 0, 1));
    }
}
