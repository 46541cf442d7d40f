//! Whether a fault did anything, where its having been applied proves nothing: a command can succeed and miss.

use std::{collections::HashSet, ops::Range};

use disorder_history::{BlindSpot, Hidden};

use super::Report;
use crate::{FaultWindow, key::Scope, nemesis::Faults, roles::Roles, windows::Tally, words::quote};

/// A sign of harm counts if it is this many times what it is without a fault.
const TIMES_USUAL: f64 = 3.0;
/// It must also be more than a busy machine brings about: in the slowest operation, in the mean latency and in the
/// stalest read.
const LEAST_WAIT_NS: f64 = 100e6;
const LEAST_SLOWDOWN_NS: f64 = 2e6;
const LEAST_STALENESS_NS: f64 = 10e6;
/// With less time or fewer operations apart from the faults, nothing is known of what is usual.
const LEAST_CALM_NS: u64 = 100_000_000;
const LEAST_CALM_OPERATIONS: u64 = 10;

/// Runs after the faults have been reported, in the same order.
pub(super) fn report(
    faults: &Faults,
    roles: &Roles,
    scope: &Scope,
    Report { summary, windows, .. }: &mut Report,
) {
    if !faults.all.iter().any(|fault| fault.expect_effect) {
        return;
    }
    let load_start = scope.run.and_then(|run| run.load_start).unwrap_or(scope.span.start);
    let before = faults.all.first().map(|first| load_start..first.start);
    let calm_intervals = before.into_iter().chain(scope.fault_free.iter().rev().cloned());
    let calm = calm_intervals
        .filter(|calm| calm.end.min(scope.span.end).saturating_sub(calm.start) >= LEAST_CALM_NS)
        .map(|calm| windows.stretches(calm).iter().fold(Tally::default(), Tally::merge))
        .find(|tally| tally.outcomes.total() >= LEAST_CALM_OPERATIONS);
    let stall = scope.run.and_then(|run| run.stall_ns).unwrap_or(0) as f64;
    // These cannot be dated: a command may lose writes from before it began.
    let has_lasting_harm =
        summary.lost_writes > Some(0) || summary.diverged_keys > Some(0) || summary.anomaly_count > 0;

    for (fault, window) in faults.all.iter().zip(&mut summary.faults).filter(|(fault, _)| fault.expect_effect)
    {
        let [start, end] = fault.edges();
        let next = faults
            .all
            .get(faults.all.partition_point(|other| other.start <= end))
            .map_or(u64::MAX, |it| it.start);
        window.had_effect = Some(
            has_lasting_harm
                || changes_a_role(roles, start..next)
                || harms_clients(&windows.between([start, end]), window, calm.as_ref(), stall),
        );
    }
    summary.blind_spots.extend(without_effect(&summary.faults));
}

fn changes_a_role(roles: &Roles, time: Range<u64>) -> bool {
    roles.periods.windows(2).any(|pair| pair[0].node == pair[1].node && time.contains(&pair[1].time.start))
}

fn harms_clients(during: &Tally, window: &FaultWindow, calm: Option<&Tally>, stall: f64) -> bool {
    let usual = calm.copied().unwrap_or_default();
    let errors = |tally: &Tally| (tally.outcomes.total() - tally.outcomes.answered()) as f64;
    let error_share = |tally: &Tally, later: u64| {
        (errors(tally) + later as f64) / (tally.outcomes.total() + later).max(1) as f64
    };
    let stands_out = |value: f64, usual: f64, least: f64| value > (TIMES_USUAL * usual).max(least);
    let whole = window.with_aftermath();
    let staleness = whole.staleness_ns.unwrap_or(0) as f64;

    stands_out(error_share(during, window.aftermath.map_or(0, |after| after.errors)), error_share(&usual, 0), 0.0)
        || stands_out(during.slowest as f64, usual.slowest as f64, LEAST_WAIT_NS + 2.0 * stall)
        // A store may be slow or stale at all times, so these need something to be compared with.
        || calm.is_some_and(|calm| {
            stands_out(during.mean_latency(), calm.mean_latency(), calm.mean_latency() + LEAST_SLOWDOWN_NS)
                || stands_out(staleness, calm.staleness as f64, LEAST_STALENESS_NS + stall)
                || (staleness == 0.0 && stands_out(whole.inversions.unwrap_or(0) as f64, calm.inversions as f64, 0.0))
        })
}

/// A fault that repeats has tested something if any of its windows shows it.
fn without_effect(faults: &[FaultWindow]) -> Option<BlindSpot> {
    let effective: HashSet<&str> = faults
        .iter()
        .filter(|fault| fault.had_effect == Some(true))
        .map(|fault| &*fault.description)
        .collect();
    let idle = faults
        .iter()
        .find(|fault| fault.had_effect == Some(false) && !effective.contains(&*fault.description))?;
    let printed = match idle.output.as_deref() {
        Some(output) => {
            format!("It printed \"{}\"", quote(&Vec::from_iter(output.split_whitespace()).join(" ")))
        }
        None => "It printed nothing".to_owned(),
    };
    let reason = format!(
        "the fault ({}) showed no effect: no error, slow answer, stale read, loss or change of role. {printed}. \
         If it should have none, set `expect_effect = false`",
        quote(&idle.title())
    );
    Some(BlindSpot::new(Hidden::Everything, reason))
}
