//! What the operations of all keys saw during each fault, and until the store had recovered from it.

use std::ops::Range;

use super::Report;
use crate::{
    Aftermath, Clock, FaultWindow,
    jepsen::Described,
    key::Scope,
    nemesis::Faults,
    roles::Roles,
    windows::{Tally, Trouble, WindowTotals},
    words::quote,
};

/// Trouble that begins after this long without any is no part of a fault's aftermath.
const QUIET_NS: u64 = 1_000_000_000;
/// A store has recovered only if it was then seen to work for this long.
const PROOF_NS: u64 = 200_000_000;
const FIRST_STRETCH_NS: u64 = 20_000_000;
/// Enough for ten minutes.
const MOST_STRETCHES: usize = 26;

/// Cuts the time after a heal into ever longer stretches, since it is not known yet when the trouble ends.
pub(crate) fn aftermath_edges(interval: &Range<u64>) -> impl Iterator<Item = u64> {
    let delays = std::iter::successors(Some(FIRST_STRETCH_NS), |delay| Some(delay + delay / 2));
    delays
        .take(MOST_STRETCHES)
        .map(|delay| interval.start.saturating_add(delay))
        .take_while(|&edge| edge < interval.end)
}

pub(super) fn report(faults: &Faults, roles: &Roles, scope: &Scope, report: &mut Report) {
    let Report { summary, windows, .. } = report;
    let timed = summary.clock == Clock::Nanoseconds;
    // A node that was in trouble before any fault says nothing about recovery.
    let mut role_troubles = roles.troubles();
    role_troubles.retain(|time| faults.all.first().is_some_and(|first| time.start >= first.start));
    role_troubles.sort_by_key(|time| std::cmp::Reverse(time.start));
    // Watchers go on after it, with long pauses.
    let load_end = scope.run.and_then(|run| Some(run.load_start?.saturating_add(run.load?.duration_ns)));
    let load_end = load_end.filter(|_| scope.model.script.is_some()).unwrap_or(scope.span.end);
    let mut troubled_until = 0;
    let mut aftermaths = Vec::new();
    for interval in scope.fault_free {
        let mut troubles =
            vec![Trouble { first: interval.start, last: troubled_until, over: troubled_until }];
        while let Some(time) = role_troubles.pop_if(|time| time.start < interval.end) {
            troubles.push(Trouble { first: time.start, last: time.end, over: time.end });
            troubled_until = troubled_until.max(time.end);
        }
        aftermaths.push(aftermath(interval, troubles, windows, load_end));
    }

    for fault in &faults.all {
        let (tally, Described { text, nodes }) = (windows.between(fault.edges()), fault.described());
        let interval = scope.fault_free.binary_search_by_key(&fault.end, |interval| Some(interval.start));
        summary.faults.push(FaultWindow {
            fault: fault.kind().to_owned(),
            description: text,
            nodes,
            start_ns: timed.then_some(fault.start),
            end_ns: fault.end.filter(|_| timed),
            operations: tally.outcomes.total(),
            availability: tally.outcomes.availability(),
            inversions: tally.disorder(),
            stale_reads: tally.stale_reads,
            staleness_ns: (timed && tally.stale_reads > 0).then_some(tally.staleness),
            lost_writes: summary.lost_writes.map(|_| tally.lost_writes),
            had_effect: None,
            output: fault.output.map(str::to_owned),
            aftermath: interval.ok().and_then(|interval| aftermaths[interval]),
        });
    }
    if !faults.other_actions.is_empty() {
        let names = quote(&Vec::from_iter(faults.other_actions.iter().copied()).join(", "));
        summary.notes.push(format!(
            "These nemesis actions neither start nor stop a fault, and are not shown: {names}."
        ));
    }
}

/// `troubles` are those of the roles, which are watched for longer than the load lasts.
fn aftermath(
    interval: &Range<u64>,
    mut troubles: Vec<Trouble>,
    windows: &WindowTotals,
    load_end: u64,
) -> Option<Aftermath> {
    // Operations that were never sent outlast the load, and their end is no recovery.
    let of_load = windows.stretches(interval.clone()).iter().filter_map(|tally| tally.trouble);
    troubles.extend(of_load.map(|trouble| Trouble { last: trouble.last.min(load_end), ..trouble }));
    troubles.sort_by_key(|trouble| trouble.first);
    let (mut last, mut over) = (interval.start, interval.start);
    for trouble in troubles {
        if trouble.first <= over.saturating_add(QUIET_NS) {
            (last, over) = (last.max(trouble.last), over.max(trouble.over));
        }
    }

    let watched_until = interval.end.min(load_end);
    let recovered = last.saturating_add(PROOF_NS) <= watched_until
        || (last > load_end.max(interval.start) && last < interval.end);
    if !recovered {
        last = last.min(watched_until);
        if last <= interval.start {
            return None;
        }
    }
    // One of our own edges, so that those of a chart change nothing.
    let end = aftermath_edges(interval).find(|&edge| edge > last).unwrap_or(interval.end);
    let tally = if last > interval.start { windows.between([interval.start, end]) } else { Tally::default() };
    Some(Aftermath {
        recovery_ns: last - interval.start,
        recovered,
        errors: tally.outcomes.total() - tally.outcomes.answered(),
        inversions: tally.disorder(),
        staleness_ns: (tally.stale_reads > 0).then_some(tally.staleness),
        lost_writes: tally.lost_writes,
    })
}
