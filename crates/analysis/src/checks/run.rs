//! What the run that recorded a history says of itself.

use disorder_history::{Ending, LoadTotals, RunLog};

use super::Report;
use crate::{RunFacts, Summary, key::Scope};

pub(super) fn report(scope: &Scope, Report { summary, .. }: &mut Report) {
    let Some(run @ RunLog { intent, end, .. }) = scope.run else { return };
    let load = run.load.unwrap_or_else(|| load_so_far(run, scope, summary));
    let ratio = |count: u64, whole: f64| if whole > 0.0 { count as f64 / whole } else { 0.0 };
    let (seconds, how) = (load.duration_ns as f64 / 1e9, end.as_ref().map(|end| end.how));
    summary.unfinished = end.is_none();
    summary.blind_spots.splice(..0, run.blind_spots.iter().cloned());
    // The run knows when each operation was meant to start, and the history only when it did.
    summary.p99_ns = summary.p99_ns.filter(|_| load.latency.is_none());
    summary.run = Some(RunFacts {
        name: intent.name.clone(),
        seed: intent.seed,
        store: intent.store.clone(),
        store_version: run.store_version.clone(),
        started_at: intent.started_at.clone(),
        duration_ns: load.duration_ns,
        clients: intent.clients,
        key_count: intent.keys,
        target_rate: intent.rate.into(),
        achieved_rate: ratio(load.sent, seconds),
        throughput: ratio(load.succeeded, seconds),
        write_share: ratio(load.writes, load.sent as f64),
        latency: load.latency,
        stall_ns: run.stall_ns,
        stalled_ns: run.stall_ns.map(|longest| longest.max(run.stalled_ns)),
        interrupted: how == Some(Ending::Interrupted),
        stopped_early: how == Some(Ending::StoppedEarly),
        error: end.as_ref().and_then(|end| end.error.clone()),
        breakdown: run.breakdown.as_ref().map(|&(kind, _)| kind),
        breakdown_reason: run.breakdown.as_ref().map(|(_, reason)| reason.clone()),
        warnings: run.warnings.clone(),
        command: String::new(),
    });
}

/// Of a load that was killed, or is still going.
fn load_so_far(run: &RunLog, scope: &Scope, summary: &Summary) -> LoadTotals {
    LoadTotals {
        duration_ns: run.load_start.map_or(0, |start| scope.span.end.saturating_sub(start)),
        sent: summary.operations,
        writes: summary.writes.unwrap_or(0),
        succeeded: summary.outcomes.answered(),
        latency: None,
    }
}
