//! One run, from the first write to the removal of the keys.

use std::convert::Infallible;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use disorder_history::recorded::LATENCY_FILE;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::context::RunContext;
use crate::drive::drive;
use crate::faults::Nemesis;
use crate::frames::Frames;
use crate::recorder::Recorder;
use crate::{Breakdown, Cause, Caution, Latency, Plan, Store, final_reads, roles, seeding};

pub(crate) const TICK: Duration = Duration::from_millis(250);
const KEYS_REMOVED_AT_ONCE: usize = 50;
const REMOVAL_TIMEOUT: Duration = Duration::from_secs(60);
const REMOVAL_PATIENCE: Duration = Duration::from_secs(4);

/// What a run is doing, for a progress display.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// Something that the user should know before the load begins.
    Caution(String),
    /// Writing each key once, and waiting for it to spread.
    Preparing,
    /// Driving the load.
    #[non_exhaustive]
    Loading {
        /// The time since the load began.
        elapsed: Duration,
        /// Operations that have succeeded.
        succeeded: u64,
        /// Operations that failed, or whose outcome is unknown.
        errors: u64,
    },
    /// The fault described has started.
    Fault(String),
    /// The fault described has been healed.
    Healed(String),
    /// Waiting for the nodes to agree, and reading every copy.
    Settling,
}

/// How a run went. Its history is in the folder.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recording {
    /// How long the load lasted; zero if it never began.
    pub duration: Duration,
    /// Operations that the load attempted.
    pub sent: u64,
    /// Writes, compare-and-sets and deletes among them.
    pub writes: u64,
    /// Operations that succeeded, with the compare-and-sets that found another value.
    pub succeeded: u64,
    /// The latency of those.
    pub latency: Option<Latency>,
    /// The longest time for which the harness itself was kept from running, if that was long.
    pub stall: Option<Duration>,
    /// Whether an interrupt cut the run short.
    pub interrupted: bool,
    /// Whether the load was [stopped](run_until) before its time.
    pub stopped: bool,
    /// What went wrong, if the run could not be carried out as planned.
    pub error: Option<String>,
    /// Set if that was the store's own doing.
    pub breakdown: Option<Breakdown>,
    /// What makes the results less than they should be.
    pub warnings: Vec<String>,
    /// Those warnings that say what the run could not see.
    pub blind_spots: Vec<Caution>,
    /// The servers' version, if the store tells it.
    pub store_version: Option<String>,
    /// What the store advises, should a cause be found.
    pub advice: Vec<(Cause, String)>,
}

/// Carries out `plan` on `store`, writing `history.jsonl` and `latency.hlog` into `folder`.
///
/// When `interrupt` completes, or something goes wrong, the load stops early and the history so far is
/// kept. However the run ends, faults are healed, keys are removed and the store is closed, provided that
/// this future is not dropped.
pub async fn run(
    store: Arc<dyn Store>,
    plan: &Plan,
    folder: &Path,
    interrupt: impl Future<Output = ()>,
    progress: &(dyn Fn(Progress) + Sync),
) -> Recording {
    run_until(store, plan, folder, interrupt, std::future::pending(), progress).await
}

/// As [`run`], but when `stop` completes the load ends as if its time were up: the final reads still follow.
pub async fn run_until(
    store: Arc<dyn Store>,
    plan: &Plan,
    folder: &Path,
    interrupt: impl Future<Output = ()>,
    stop: impl Future<Output = ()>,
    progress: &(dyn Fn(Progress) + Sync),
) -> Recording {
    let mut recording = Recording::default();
    let mut errors = Vec::new();
    match open(&store, plan, folder) {
        Ok((context, latency_log)) => {
            let mut interrupted = false;
            let interruption = async {
                interrupt.await;
                interrupted = true;
                context.halted.cancel();
                std::future::pending().await
            };
            let stopping = async {
                stop.await;
                context.stop_load();
                std::future::pending().await
            };
            tokio::select! {
                () = perform(&context, folder, latency_log, progress, &mut recording) => {}
                never = interruption => match never as Infallible {},
                never = stopping => match never as Infallible {},
                never = watch(&context) => match never {},
                never = watch_store(&context) => match never {},
            }
            context.recorder.close();
            check_history(&context);
            remove_keys(&context).await;
            (recording.interrupted, recording.stopped) = (interrupted, context.was_stopped());
            recording.breakdown = *context.breakdown.lock();
            recording.advice =
                Cause::ALL.iter().filter_map(|&cause| Some((cause, store.advice(cause)?))).collect();
            context.store.cautions().into_iter().for_each(|caution| drop(context.caution(caution)));
            for caution in std::mem::take(&mut *context.cautions.lock()) {
                if !recording.warnings.contains(&caution.text) {
                    recording.warnings.push(caution.text.clone());
                }
                recording.blind_spots.extend(caution.hides.is_some().then_some(caution));
            }
            errors = std::mem::take(&mut context.errors.lock());
        }
        Err(error) => errors.push(format!("{error:#}")),
    }
    if let Err(error) = store.close().await {
        errors.push(plan.redact(&format!("cannot clean up: {error:#}")));
    }
    recording.error = (!errors.is_empty()).then(|| errors.join("\n"));
    recording
}

fn open(store: &Arc<dyn Store>, plan: &Plan, folder: &Path) -> Result<(Arc<RunContext>, File)> {
    plan.validate(store.nodes(), &|_| None)?;
    let create = |name| {
        let path = folder.join(name);
        File::create_new(&path).with_context(|| format!("cannot create {}", path.display()))
    };
    let history = create(plan.history_file())?;
    let recorder = if plan.compress {
        Recorder::start(
            Frames::new(history).with_context(|| format!("cannot write {}", plan.history_file()))?,
        )
    } else {
        Recorder::start(history)
    };
    Ok((Arc::new(RunContext::new(Arc::clone(store), plan, recorder)), create(LATENCY_FILE)?))
}

async fn perform(
    context: &Arc<RunContext>,
    folder: &Path,
    latency_log: File,
    progress: &(dyn Fn(Progress) + Sync),
    recording: &mut Recording,
) {
    let nemesis = Nemesis::new(context, progress);
    let phases = async {
        let version = context.halted.run_until_cancelled(context.store.version()).await;
        recording.store_version = version.flatten();
        for text in context.store.cautions().into_iter().filter_map(|caution| context.caution(caution)) {
            progress(Progress::Caution(text));
        }
        progress(Progress::Preparing);
        nemesis.apply_standing_delay().await?;
        if let Some(processes) =
            context.halted.run_until_cancelled(seeding::seed_keys(context)).await.transpose()?
        {
            let load = drive(context, &nemesis, &processes, folder, latency_log, progress).await?;
            *recording = Recording { store_version: recording.store_version.take(), ..load };
        }
        if context.halted.is_cancelled() && recording.succeeded == 0 && context.errors.lock().is_empty() {
            bail!("interrupted before any operation of the load had succeeded");
        }
        let conclude = async {
            progress(Progress::Settling);
            final_reads::settle(context).await;
            final_reads::read_back(context).await?;
            context.store.check().await
        };
        context.halted.run_until_cancelled(conclude).await.transpose()
    };
    let over = CancellationToken::new();
    let phases = async {
        if let Err(error) = phases.await {
            context.fail(&error);
        }
        over.cancel();
    };
    tokio::join!(phases, roles::watch(context, &over));
}

/// Halts the run when the disk or a node gives out.
async fn watch(context: &RunContext) -> Infallible {
    for tick in (0..4).cycle() {
        sleep(TICK).await;
        check_history(context);
        if tick == 0
            && !context.halted.is_cancelled()
            && let Some(cluster) = context.store.cluster()
            && let Err(error) = cluster.check().await
        {
            context.fail(&error.context(Breakdown::Crashed));
        }
    }
    std::future::pending().await
}

/// Apart from [`watch`], since a store may take its time to answer.
async fn watch_store(context: &RunContext) -> Infallible {
    while !context.halted.is_cancelled() {
        sleep(4 * TICK).await;
        if let Some(Err(error)) = context.halted.run_until_cancelled(context.store.check()).await {
            context.fail(&error);
        }
    }
    std::future::pending().await
}

fn check_history(context: &RunContext) {
    if let Err(error) = context.recorder.check() {
        context.fail(&anyhow!("cannot write {}: {error}", context.plan.history_file()));
    }
}

async fn remove_keys(context: &RunContext) {
    let mut keys = context.keys.all().chain(context.write_once_keys.attempted()).peekable();
    while keys.peek().is_some() {
        let batch: Vec<String> = keys.by_ref().take(KEYS_REMOVED_AT_ONCE).collect();
        // A distant store gets its time; only errors count against the patience.
        let mut first_error = None;
        while let Err(error) = timeout(REMOVAL_TIMEOUT, context.store.remove(&batch))
            .await
            .unwrap_or_else(|late| Err(late.into()))
        {
            if first_error.get_or_insert_with(Instant::now).elapsed() > REMOVAL_PATIENCE {
                return context.warn(format!("the run's keys could not be removed: {error:#}"));
            }
            sleep(TICK).await;
        }
    }
}
