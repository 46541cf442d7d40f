//! Operations that fell due and were never sent. They belong to no key, and count as failures.

use std::cmp::Reverse;

use super::Report;
use crate::{ErrorCount, nemesis::Faults};

const ERROR: &str = "not sent: still waiting when the load ended";

pub(super) fn report(faults: &Faults, Report { summary, windows, .. }: &mut Report) {
    for (count, period) in &faults.unsent {
        summary.outcomes.fail = summary.outcomes.fail.saturating_add(*count);
        if summary.p99_ns.is_some() {
            summary.unanswered = summary.unanswered.saturating_add(*count);
        }
        windows.spread_failures(*count, period);
        let place = summary.errors.partition_point(|error| Reverse(error.count) <= Reverse(*count));
        summary.errors.insert(place, ErrorCount { error: ERROR.into(), count: *count });
    }
    summary.operations = summary.outcomes.total();
    summary.availability = summary.outcomes.availability();
}
