//! Supervises the load from its start to its end, and says what makes its figures doubtful.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use disorder_history::recorded::LATENCY_FILE;
use disorder_history::{Fact, LoadTotals, RunEvent};
use tokio::task::JoinSet;

use crate::faults::Nemesis;
use crate::traffic::Traffic;
use crate::{Progress, retirement, space, stall};

pub(crate) const TICK: Duration = Duration::from_millis(250);
pub(crate) const INTERRUPTED_EARLY: &str = "interrupted before any operation of the load had succeeded";

/// A long run's latency log gets longer intervals rather than more.
const MOST_INTERVALS: u32 = 2000;
/// An achieved rate under this share of the target earns a warning.
const RATE_TOLERANCE: f64 = 0.95;

/// Runs the faults beside the `clients`, until those have ended. Returns whether any operation failed.
pub(crate) async fn drive(
    traffic: &Traffic,
    mut clients: JoinSet<()>,
    nemesis: &Nemesis<'_>,
    folder: &Path,
    mut latency_log: File,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<bool> {
    let (context, load) = (&traffic.context, &traffic.context.plan.load);
    clients.spawn(stall::watch(Arc::clone(context)));
    let mut flush_latency = || {
        if let Err(error) = traffic.latencies.flush(&mut latency_log, context.recorder.origin()) {
            context.fail(&error.context(format!("cannot write {LATENCY_FILE}")));
        }
    };
    let supervise = async {
        let ticks_an_interval = load.duration.0.div_duration_f64(TICK * MOST_INTERVALS).ceil() as u32;
        let (mut succeeded_before, mut quiet_since) = (0, Instant::now());
        for tick in 1.. {
            let due = (TICK * tick).min(load.duration.0);
            let wait = tokio::time::sleep_until((traffic.start + due).into());
            if context.load_over.run_until_cancelled(wait).await.is_none() || due == load.duration.0 {
                break;
            }
            let succeeded = traffic.succeeded.load(Relaxed);
            progress(Progress::Loading { elapsed: due, succeeded, errors: traffic.failed.load(Relaxed) });
            if tick % ticks_an_interval == 0 {
                flush_latency();
            }
            if due == space::PACE_KNOWN_AFTER
                && let Err(error) = space::check_pace(&context.plan, folder, due)
            {
                context.end_load(&error);
            }
            if succeeded > succeeded_before || nemesis.is_active() {
                (succeeded_before, quiet_since) = (succeeded, Instant::now());
            } else if quiet_since.elapsed() > load.give_up_after.0 {
                let last = traffic.last_error.lock().clone();
                context.end_load(&anyhow!(
                    "no operation has succeeded for {} (`load.give_up_after`); the last error: {last}",
                    load.give_up_after
                ));
            }
        }
        context.load_over.cancel();
        let duration = traffic.start.elapsed().min(load.duration.0);
        while let Some(ended) = clients.join_next().await {
            if let Err(error) = ended {
                context.fail(&anyhow!("a client crashed: {error}"));
            }
        }
        flush_latency();
        duration
    };
    let retirement = retirement::run(context, nemesis, traffic);
    let (duration, (), ()) = tokio::join!(supervise, nemesis.run(traffic.start.into()), retirement);

    if let Some((count, since)) = *traffic.unsent.lock() {
        let since = (since - context.recorder.origin()).as_nanos() as u64;
        context.recorder.run_event(&RunEvent::Unsent { count, since });
    }
    let (sent, succeeded) = (traffic.sent.load(Relaxed), traffic.succeeded.load(Relaxed));
    let achieved = (sent + traffic.given_up.load(Relaxed)) as f64 / duration.as_secs_f64();
    if achieved < f64::from(load.rate) * RATE_TOLERANCE {
        context.warn(format!(
            "the load reached {achieved:.0} of the {} operations a second asked for, because clients were \
             waiting for answers; i grows with the rate, so add clients or lower `load.rate` to compare runs",
            load.rate
        ));
    }
    if succeeded == 0 && !context.is_cut_short() {
        context.end_load(&anyhow!(
            "no operation of the load succeeded; the last error: {}",
            traffic.last_error.lock()
        ));
    }
    let (writes, latency) = (traffic.writes.load(Relaxed), traffic.latencies.percentiles());
    let duration_ns = duration.as_nanos() as u64;
    context.recorder.fact(&Fact::LoadEnded(LoadTotals { duration_ns, sent, writes, succeeded, latency }));
    if succeeded == 0 && context.halted.is_cancelled() && context.error().is_none() {
        bail!("{INTERRUPTED_EARLY}");
    }
    Ok(succeeded < sent)
}
