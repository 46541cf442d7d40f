//! The median, and a confidence interval for it.

/// Five trials cannot give 95%: all five fall on one side of the median one time in sixteen.
const CONFIDENCE: f64 = 0.9;

/// The median of values in rising order, of which there is at least one.
pub(crate) fn median(sorted: &[f64]) -> f64 {
    f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2])
}

/// The greatest k such that the k-th least and k-th greatest of `trials` values enclose the true median
/// with [`CONFIDENCE`], and the confidence that they give. Too few trials give k = 1 and less confidence.
pub(crate) fn interval_rank(trials: usize) -> (usize, f64) {
    // The binomial terms are kept as logarithms, since 2 to the power of -trials may underflow.
    let mut log_term = -(trials as f64) * std::f64::consts::LN_2;
    let mut tail = log_term.exp();
    let mut rank = 1;
    while rank < trials / 2 {
        log_term += ((trials - rank + 1) as f64 / rank as f64).ln();
        if 1.0 - 2.0 * (tail + log_term.exp()) < CONFIDENCE {
            break;
        }
        tail += log_term.exp();
        rank += 1;
    }
    (rank, 1.0 - 2.0 * tail)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_lies_between_two_values() {
        assert_eq!(median(&[7.0]), 7.0);
        assert_eq!(median(&[1.0, 2.0, 9.0]), 2.0);
        assert_eq!(median(&[1.0, 2.0, 5.0, 9.0]), 3.5);
        assert_eq!(median(&[1.0, f64::INFINITY]), f64::INFINITY);
    }

    /// The known values are 1 - 2 · `scipy.stats.binom.cdf(k - 1, trials, 0.5)`.
    #[test]
    fn intervals_match_the_binomial_distribution() {
        for (trials, rank, confidence) in [
            (1, 1, 0.0),
            (3, 1, 0.75),
            (5, 1, 0.9375),
            (8, 2, 0.929_687_5),
            (10, 2, 0.978_515_625),
            (20, 6, 0.958_610_534_668),
            (100, 42, 0.911_373_919_886),
            (2000, 963, 0.906_492_254_148),
        ] {
            let got = interval_rank(trials);
            assert!(got.0 == rank && (got.1 - confidence).abs() < 1e-9, "{trials} trials: {got:?}");
        }
    }
}
