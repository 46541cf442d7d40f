//! The Wilcoxon–Mann–Whitney rank-sum test, exact also when values are tied.

/// Counting takes about the square of (all values × the smaller sample) in steps. This is 60 trials a side.
const EXACT_UP_TO: usize = 120 * 60;

/// The chance that `high` would outrank `low` by this much or more, were both drawn from one distribution.
pub(crate) fn p_greater(high: &[f64], low: &[f64]) -> f64 {
    if high.len() > low.len() {
        // The smaller sample is cheaper to count.
        let negated = |values: &[f64]| values.iter().map(|value| -value).collect::<Vec<_>>();
        return p_greater(&negated(low), &negated(high));
    }
    let mut pooled = [high, low].concat();
    pooled.sort_by(f64::total_cmp);
    // Tied values share the mean of their ranks. Doubling keeps that a whole number.
    let doubled_rank = |value: &f64| {
        pooled.partition_point(|other| other < value) + pooled.partition_point(|other| other <= value) + 1
    };
    let ranks: Vec<usize> = pooled.iter().map(doubled_rank).collect();
    let observed = high.iter().map(doubled_rank).sum();
    if ranks.len() * high.len() <= EXACT_UP_TO {
        exact_tail(&ranks, high.len(), observed)
    } else {
        normal_tail(&ranks, high.len(), observed)
    }
}

/// The share of all ways to choose `size` of the ranks whose sum is at least `observed`.
fn exact_tail(ranks: &[usize], size: usize, observed: usize) -> f64 {
    // ways[k][sum] counts choices of k of the ranks seen so far.
    let mut ways: Vec<Vec<f64>> = (0..=size).map(|k| vec![0.0; 2 * ranks.len() * k + 1]).collect();
    ways[0][0] = 1.0;
    for &rank in ranks {
        for k in (1..=size).rev() {
            let (fewer, more) = ways.split_at_mut(k);
            for (with, without) in more[0][rank..].iter_mut().zip(&fewer[k - 1]) {
                *with += without;
            }
        }
    }
    ways[size][observed..].iter().sum::<f64>() / ways[size].iter().sum::<f64>()
}

/// The same by the normal approximation, corrected for ties and for continuity.
fn normal_tail(ranks: &[usize], size: usize, observed: usize) -> f64 {
    let (all, size) = (ranks.len() as f64, size as f64);
    let mean_rank = all + 1.0;
    let spread: f64 = ranks.iter().map(|&rank| (rank as f64 - mean_rank).powi(2)).sum();
    let variance = size * (all - size) / (all * (all - 1.0)) * spread;
    let z = (observed as f64 - size * mean_rank - 1.0) / variance.sqrt();
    libm::erfc(z / std::f64::consts::SQRT_2) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_p(high: &[u32], low: &[u32], known: f64) {
        let floats = |values: &[u32]| values.iter().copied().map(f64::from).collect::<Vec<_>>();
        let p = p_greater(&floats(high), &floats(low));
        assert!((p - known).abs() < 1e-9, "{high:?} over {low:?}: {p}, not {known}");
    }

    // The known values are from `scipy.stats.mannwhitneyu(high, low, alternative="greater")`.

    #[test]
    fn distinct_values_match_the_exact_distribution() {
        assert_p(&[6, 7, 8, 9, 10], &[1, 2, 3, 4, 5], 1.0 / 252.0);
        assert_p(&[1, 2, 3, 4, 5], &[6, 7, 8, 9, 10], 1.0);
        assert_p(&[6, 7, 8, 9, 10], &[1, 2, 3, 4, 50], 0.075_396_825_397);
        assert_p(&[20, 31, 27, 35, 30, 26], &[19, 22, 16, 29, 24], 0.041_125_541_126);
        assert_p(&[19, 22, 16, 29, 24], &[20, 31, 27, 35, 30, 26], 0.974_025_974_026);
    }

    /// With `method=PermutationMethod(n_resamples=inf)`: the tables for distinct values give too small a p.
    #[test]
    fn tied_values_match_a_full_permutation_test() {
        assert_p(&[9, 10, 10, 11, 11], &[8, 8, 9, 9, 10], 0.039_682_539_683);
        assert_p(&[0, 0, 3, 0, 7], &[0; 6], 0.181_818_181_818);
        assert_p(&[0, 1, 1, 1, 2, 2, 5, 0], &[0, 0, 1], 0.169_696_969_697);
    }

    #[test]
    fn samples_without_variance_are_no_more_convincing_than_any_that_do_not_overlap() {
        assert_p(&[9; 3], &[8; 3], 1.0 / 20.0);
        assert_p(&[8; 5], &[8; 5], 1.0);
        assert_p(&[8; 200], &[8; 200], 1.0);
    }

    #[test]
    fn large_samples_match_the_normal_approximation() {
        let high: Vec<u32> = (0..130).map(|k| k * 11 % 31 + 3).collect();
        let low: Vec<u32> = (0..120).map(|k| k * 7 % 31).collect();
        assert_p(&high, &low, 0.009_375_064_154);
    }

    #[test]
    fn an_unbounded_value_ranks_highest() {
        assert_eq!(p_greater(&[f64::INFINITY; 2], &[1.0, 2.0]), 1.0 / 6.0);
    }
}
