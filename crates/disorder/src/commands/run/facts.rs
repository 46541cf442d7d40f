//! What a run adds to the summary of its history.

use std::time::{Duration, SystemTime};

use disorder_analysis::{BlindSpot, Hidden, Latency, RunFacts, RunFolder};
use disorder_harness::{Caution, Recording};

use crate::workload::Workload;

pub(super) fn facts(
    workload: &Workload,
    folder: &RunFolder,
    started: SystemTime,
    recording: Recording,
) -> RunFacts {
    let nanos = |time: Duration| time.as_nanos() as u64;
    let ratio = |count: u64, whole: f64| if whole > 0.0 { count as f64 / whole } else { 0.0 };
    let mut facts = RunFacts::default();
    facts.name.clone_from(&workload.name);
    facts.seed = workload.seed.unwrap_or_default();
    facts.store = workload.store.describe();
    facts.started_at = humantime::format_rfc3339_seconds(started).to_string();
    facts.duration_ns = nanos(recording.duration);
    facts.clients = workload.load.clients as u64;
    facts.key_count = workload.load.keys as u64;
    facts.target_rate = workload.load.rate.into();
    facts.achieved_rate = ratio(recording.sent, recording.duration.as_secs_f64());
    facts.throughput = ratio(recording.succeeded, recording.duration.as_secs_f64());
    facts.write_share = ratio(recording.writes, recording.sent as f64);
    facts.latency = recording.latency.map(|measured| {
        let mut latency = Latency::default();
        latency.p50_ns = nanos(measured.p50);
        latency.p90_ns = nanos(measured.p90);
        latency.p99_ns = nanos(measured.p99);
        latency.p999_ns = nanos(measured.p999);
        latency.max_ns = nanos(measured.max);
        latency
    });
    facts.interrupted = recording.interrupted;
    facts.stopped_early = recording.stopped;
    facts.error = recording.error;
    facts.breakdown = recording.breakdown;
    facts.warnings = recording.warnings;
    facts.store_version = recording.store_version;
    facts.stall_ns = recording.stall.map(nanos);
    facts.blind_spots = recording.blind_spots.into_iter().filter_map(blind_spot).collect();
    facts.command = folder.repeat_command(None);
    facts
}

fn blind_spot(caution: Caution) -> Option<BlindSpot> {
    let hides = match caution.hides? {
        disorder_harness::Hidden::LostWrites => Hidden::LostWrites,
        disorder_harness::Hidden::Divergence => Hidden::Divergence,
        _ => Hidden::StaleReads,
    };
    Some(BlindSpot::new(hides, caution.text))
}
