//! Gives a history of format 1 the facts that its run stored beside it. Nothing else knows that they were kept there.

use std::{fs, path::Path, time::Duration};

use disorder_analysis::{RunFolder, Summary, files};
use disorder_harness::{Load, Plan};
use disorder_history::{End, Ending, Intent, LoadTotals, RunLog};
use serde::Deserialize;

/// `path` is a history, or the folder of one. `None` unless it is that of a run.
pub(crate) fn run_log(path: &Path) -> Option<RunLog> {
    let folder = RunFolder::new(if path.is_dir() { path } else { files::folder_of(path) });
    if !path.is_dir() && folder.history().file_name() != path.file_name() {
        return None;
    }
    let load = load(&folder);
    let mut plan = Plan::default();
    plan.load = load.clone().unwrap_or_default();
    let mut log = RunLog { intent: plan.intent(), load_start: load_start(&folder), ..RunLog::default() };
    log.intent.started_at.clear();
    match folder.load_summary() {
        Ok(Some(summary)) => complete(log, summary, load.is_some()),
        // It was killed, unless these are files of the user's own that happen to share a folder.
        _ => load.filter(|_| path.is_dir() || folder.latency_log().exists()).map(|_| log),
    }
}

fn load(folder: &RunFolder) -> Option<Load> {
    #[derive(Deserialize)]
    struct Workload {
        #[serde(default)]
        load: Load,
    }
    toml::from_slice::<Workload>(&fs::read(folder.workload()).ok()?).ok().map(|workload| workload.load)
}

/// The latency log's first interval began with the load. Its time is in seconds, to the nearest millisecond.
fn load_start(folder: &RunFolder) -> Option<u64> {
    let log = fs::read_to_string(folder.latency_log()).ok()?;
    let start = Duration::try_from_secs_f64(log.split(',').next()?.parse::<f64>().ok()? + 0.0005).ok()?;
    start.as_nanos().try_into().ok()
}

fn complete(log: RunLog, summary: Summary, knows_mix: bool) -> Option<RunLog> {
    let run = summary.run?;
    let count = |rate: f64| (rate * run.duration_ns as f64 / 1e9).round() as u64;
    let how = match &run.error {
        _ if run.interrupted => Ending::Interrupted,
        Some(_) => Ending::Error,
        None if run.stopped_early => Ending::StoppedEarly,
        None => Ending::Finished,
    };
    Some(RunLog {
        load: Some(LoadTotals {
            duration_ns: run.duration_ns,
            sent: count(run.achieved_rate),
            writes: count(run.achieved_rate * run.write_share),
            succeeded: count(run.throughput),
            latency: run.latency,
        }),
        intent: Intent {
            name: run.name,
            store: run.store,
            seed: run.seed,
            started_at: run.started_at,
            clients: run.clients,
            keys: run.key_count,
            rate: run.target_rate as u32,
            writes: if knows_mix { log.intent.writes } else { 0.0 },
            ..log.intent
        },
        store_version: run.store_version,
        load_start: log.load_start,
        blind_spots: summary.blind_spots,
        warnings: run.warnings,
        stall_ns: run.stall_ns,
        stalled_ns: run.stall_ns.unwrap_or(0),
        breakdown: run.breakdown.zip(run.breakdown_reason),
        end: Some(End { how, error: run.error }),
    })
}
