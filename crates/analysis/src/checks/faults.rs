//! What the operations of all keys saw during each fault.

use super::Report;
use crate::{Clock, FaultWindow, nemesis::Faults, words::quote};

pub(super) fn report(faults: &Faults, Report { summary, windows, .. }: &mut Report) {
    let timed = summary.clock == Clock::Nanoseconds;
    for fault in &faults.all {
        let tally = windows.between(fault.edges());
        summary.faults.push(FaultWindow {
            fault: fault.kind().to_owned(),
            description: fault.description.unwrap_or_default().to_owned(),
            start_ns: timed.then_some(fault.start),
            end_ns: fault.end.filter(|_| timed),
            operations: tally.outcomes.total(),
            availability: tally.outcomes.availability(),
            inversions: tally.disorder(),
            stale_reads: tally.stale_reads,
            staleness_ns: (timed && tally.stale_reads > 0).then_some(tally.staleness),
            lost_writes: summary.lost_writes.map(|_| tally.lost_writes),
        });
    }
    if !faults.other_actions.is_empty() {
        let names = quote(&Vec::from_iter(faults.other_actions.iter().copied()).join(", "));
        summary.notes.push(format!(
            "These nemesis actions neither start nor stop a fault, and are not shown: {names}."
        ));
    }
}
