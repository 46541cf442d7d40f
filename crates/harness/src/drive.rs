//! Supervises the load from its start to its end, and says what makes its figures doubtful.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::{Result, anyhow};
use disorder_history::RunEvent;
use disorder_history::recorded::LATENCY_FILE;

use crate::context::RunContext;
use crate::faults::Nemesis;
use crate::load::Traffic;
use crate::run::TICK;
use crate::{Breakdown, Progress, Recording, retirement, space, stall, write_once};

/// A long run's latency log gets longer intervals rather than more.
const MOST_INTERVALS: u32 = 2000;
/// An achieved rate under this share of the target earns a warning.
const RATE_TOLERANCE: f64 = 0.95;

/// Runs the load and the faults side by side.
pub(crate) async fn drive(
    context: &Arc<RunContext>,
    nemesis: &Nemesis<'_>,
    processes: &[u64],
    folder: &Path,
    mut latency_log: File,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Recording> {
    let load = &context.plan.load;
    let fault_starts = nemesis.starts();
    let (traffic, mut clients) = Traffic::start(context, processes)?;
    write_once::start(context, traffic.start.into(), &fault_starts, &mut clients);
    let stall = tokio::spawn(stall::longest(context.load_over.clone()));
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
                let silence =
                    anyhow!("no operation has succeeded for {}; the last error: {last}", load.give_up_after);
                context.fail(&silence.context(Breakdown::Stuck));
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
    let retirement = retirement::run(context, nemesis, &traffic);
    let (duration, (), ()) = tokio::join!(supervise, nemesis.run(traffic.start.into()), retirement);

    if let Some((count, since)) = *traffic.unsent.lock() {
        let since = (since - context.recorder.origin()).as_nanos() as u64;
        context.recorder.run_event(&RunEvent::Unsent { count, since });
    }
    let (sent, succeeded) = (traffic.sent.load(Relaxed), traffic.succeeded.load(Relaxed));
    let achieved = sent as f64 / duration.as_secs_f64();
    if achieved < f64::from(load.rate) * RATE_TOLERANCE {
        context.warn(format!(
            "the load reached {achieved:.0} of the {} operations a second asked for, because clients were \
             waiting for answers; i grows with the rate, so add clients or lower `load.rate` to compare runs",
            load.rate
        ));
    }
    let stall = stall.await.ok().flatten();
    if let Some(stall) = stall {
        context.warn(format!(
            "this machine was so busy that disorder stood still for up to {} ms, which adds to the latency and \
             to the lag between nodes; repeat the run on a quieter one before comparing its scores",
            stall.as_millis()
        ));
    }
    if succeeded == 0 && !context.halted.is_cancelled() && !context.was_stopped() {
        context.fail(&anyhow!(
            "no operation of the load succeeded; the last error: {}",
            traffic.last_error.lock()
        ));
    }
    let (writes, latency) = (traffic.writes.load(Relaxed), traffic.latencies.percentiles());
    Ok(Recording { duration, sent, writes, succeeded, latency, stall, ..Recording::default() })
}
