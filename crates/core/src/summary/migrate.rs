//! Brings a summary of format 1 up to date, as it is loaded. Nothing else knows of that format.

use super::Summary;
use crate::verdict::Verdict;

pub(super) fn from_format_1(summary: &mut Summary) {
    summary.model = disorder_history::REGISTER.to_owned();
    if summary.verdict == Verdict::Pass && summary.limits.is_empty() {
        summary.verdict = Verdict::Measured;
    }
    summary.trivial = trivial(summary).map(str::to_owned);
    if let Some(run) = summary.run.as_mut().filter(|run| run.breakdown.is_some()) {
        run.breakdown_reason.clone_from(&run.error);
    }
    // The earliest summaries count among the lost what a node that did not answer may hold.
    if let (Some(missing), None) = (summary.lost_writes, summary.possibly_lost_writes) {
        let in_doubt = summary.keys.iter().filter(|key| key.partly_checked).filter_map(|key| key.lost_writes);
        let lost = in_doubt.fold(missing, u64::saturating_sub);
        (summary.lost_writes, summary.possibly_lost_writes) = (Some(lost), Some(missing - lost));
    }
}

fn trivial(summary: &Summary) -> Option<&'static str> {
    let run = summary.run.as_ref();
    // The earliest summaries lack the counts, and then only their keys tell of compare-and-sets.
    let may_have_compared =
        summary.compare_and_sets != Some(0) && summary.keys.iter().any(|key| key.verdict_only);
    // A run writes each of its first keys before the load.
    let has_no_writes = summary.writes.is_some_and(|writes| writes <= run.map_or(0, |run| run.key_count))
        || run.is_some_and(|run| run.achieved_rate > 0.0 && run.write_share == 0.0);
    if summary.reads == 0 && !may_have_compared {
        Some("no read succeeded")
    } else {
        has_no_writes.then_some("no write of the load took effect")
    }
}
