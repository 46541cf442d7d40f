//! Holm's correction for making many tests at once.

/// Adjusts p-values so that the chance of any false alarm among them is at most the level that they are
/// held to, however the tests depend on each other. That matters here: i and Δ move together.
pub(crate) fn adjust(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut adjusted = vec![1.0; p_values.len()];
    let mut floor = 0.0_f64;
    for (rank, &test) in order.iter().enumerate() {
        floor = floor.max(p_values[test] * (p_values.len() - rank) as f64);
        adjusted[test] = floor.min(1.0);
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_value_is_scaled_by_the_tests_left_and_keeps_its_rank() {
        let adjusted = adjust(&[0.01, 0.04, 0.03, 0.005, 0.7, 0.6]);
        for (got, known) in adjusted.iter().zip([0.05, 0.12, 0.12, 0.03, 1.0, 1.0]) {
            assert!((got - known).abs() < 1e-12, "{adjusted:?}");
        }
    }
}
