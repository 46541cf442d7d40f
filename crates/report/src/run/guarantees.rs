//! What the terminal and the page say of each guarantee.

use disorder_analysis::{Example, LimitStatus, Measure, Summary, measures, units::counted};

pub(super) struct Standing<'a> {
    pub(super) measure: &'static Measure,
    /// Against a limit of none.
    pub(super) status: LimitStatus,
    /// How many reads broke it, or why that cannot be told.
    pub(super) words: String,
    /// What the example is, before "breaks".
    pub(super) culprit: &'static str,
    pub(super) example: Option<&'a Example>,
}

/// None for a history that is linearizable, which keeps them all, or for a summary that does not have them.
pub(super) fn standings(summary: &Summary) -> Vec<Standing<'_>> {
    let standing = |measure: &'static Measure| {
        let detail = summary.guarantee_details.get(measure.field);
        let example = detail.and_then(|detail| detail.example.as_ref());
        let incomplete = detail.and_then(|detail| detail.incomplete.clone());
        let broken_by = detail.and_then(|detail| detail.broken_by.clone());
        let culprit = if broken_by.is_some() { "What" } else { "A read that" };
        let (status, words) = match measure.reported(summary).map(|reads| reads.lower as u64) {
            None => (LimitStatus::Undecided, incomplete?),
            Some(0) => {
                let value = measure.measurement(summary);
                let doubt = value.blind_spots.first().map(|doubt| doubt.reason.clone());
                (value.against(0.0), doubt.or(value.text).unwrap_or_default())
            }
            Some(_) if example.is_none() && broken_by.is_none() => {
                (LimitStatus::Exceeded, "a lost write".into())
            }
            Some(reads) => {
                let bound = if incomplete.is_some() { "at least " } else { "" };
                (LimitStatus::Exceeded, broken_by.unwrap_or(format!("{bound}{}", counted(reads, "read"))))
            }
        };
        Some(Standing { measure, status, words, culprit, example })
    };
    measures::guarantees().filter(|_| summary.linearizable != Some(true)).filter_map(standing).collect()
}
