//! What a reader must know before trusting a comparison.

use disorder_analysis::units;

use crate::{
    row::{Row, Shift},
    rules::{gated, matters},
    stats,
    trial::Trial,
};

/// Per-key rates further apart than this share make i incomparable.
const RATE_TOLERANCE: f64 = 0.1;
/// Likewise for the share of writes, as a difference.
const MIX_TOLERANCE: f64 = 0.05;

/// The warnings about one row and its reference.
pub(crate) fn of_pair(old: &Row, new: &Row, min_effect: f64) -> Vec<String> {
    let medians = |fact| median(old, fact).zip(median(new, fact));
    let pair = format!("{} and {}", old.title(), new.title());
    let mut warnings = Vec::new();
    if let Some((before, after)) = medians(|trial| trial.key_rate)
        && (after - before).abs() > RATE_TOLERANCE * before.min(after)
    {
        let [before, after] = [before, after].map(units::significant);
        warnings.push(format!(
            "{pair} ran at different rates ({before} and {after} operations a second on each key). i grows \
             with the rate, so go by Δ"
        ));
    }
    if let Some((before, after)) = medians(|trial| trial.write_share)
        && (after - before).abs() > MIX_TOLERANCE
    {
        let [before, after] = [before, after].map(units::percent);
        warnings.push(format!("{pair} had different mixes ({before} and {after} writes), which changes i"));
    }
    if new.trials.iter().any(|trial| old.trials.iter().any(|other| other.is_copy_of(trial))) {
        warnings.push(format!("{pair} have runs in common, which cannot show a difference"));
    }
    for measure in gated() {
        if let (Some(before), Some(after)) = (old.measures.get(&measure), new.measures.get(&measure))
            && after.change.is_some_and(|change| change.worse == Shift::NotShown)
            && matters(measure, before.sample.median.upper, after.sample.median.lower, min_effect)
        {
            warnings.push(format!(
                "the median {} of {} is up from {} to {}, but the trials overlap too much to call it a rise; \
                 more trials would tell",
                measure.name,
                new.title(),
                measure.unit.format_range(before.median),
                measure.unit.format_range(after.median),
            ));
        }
    }
    warnings
}

fn median(row: &Row, fact: fn(&Trial) -> Option<f64>) -> Option<f64> {
    let mut values: Vec<f64> = row.trials.iter().filter_map(fact).collect();
    values.sort_by(f64::total_cmp);
    (!values.is_empty()).then(|| stats::median(&values))
}
