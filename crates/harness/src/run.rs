//! One run, from the first write to the removal of the keys.

use std::convert::Infallible;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::time::{Instant, sleep, timeout};

use crate::drive::drive;
use crate::faults::Nemesis;
use crate::recorder::Recorder;
use crate::stage::{Stage, lock};
use crate::{Latency, Plan, Store, copies};

const HISTORY_FILE: &str = "history.jsonl";
pub(crate) const LATENCY_FILE: &str = "latency.hlog";
pub(crate) const TICK: Duration = Duration::from_millis(250);
const KEYS_REMOVED_AT_ONCE: usize = 50;
const REMOVAL_TIMEOUT: Duration = Duration::from_secs(60);
const REMOVAL_PATIENCE: Duration = Duration::from_secs(4);

/// What a run is doing, for a progress display.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Progress {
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
    /// Writes among them.
    pub writes: u64,
    /// Operations that succeeded.
    pub succeeded: u64,
    /// The latency of those.
    pub latency: Option<Latency>,
    /// Whether an interrupt cut the run short.
    pub interrupted: bool,
    /// What went wrong, if the run could not be carried out as planned.
    pub error: Option<String>,
    /// What makes the results less than they should be.
    pub warnings: Vec<String>,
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
    let mut recording = Recording::default();
    let mut errors = Vec::new();
    match open(&store, plan, folder) {
        Ok((stage, latency_log)) => {
            let mut interrupted = false;
            let interruption = async {
                interrupt.await;
                interrupted = true;
                stage.halted.cancel();
                std::future::pending().await
            };
            tokio::select! {
                () = perform(&stage, latency_log, progress, &mut recording) => {}
                never = interruption => match never as Infallible {},
                never = watch(&stage) => match never {},
            }
            stage.recorder.close();
            check_history(&stage);
            remove_keys(&stage).await;
            recording.interrupted = interrupted;
            recording.warnings = std::mem::take(&mut lock(&stage.warnings));
            errors = std::mem::take(&mut lock(&stage.errors));
        }
        Err(error) => errors.push(format!("{error:#}")),
    }
    if let Err(error) = store.close().await {
        errors.push(plan.redact(&format!("cannot clean up: {error:#}")));
    }
    recording.error = (!errors.is_empty()).then(|| errors.join("\n"));
    recording
}

fn open(store: &Arc<dyn Store>, plan: &Plan, folder: &Path) -> Result<(Arc<Stage>, File)> {
    plan.validate(store.nodes(), &|_| None)?;
    let create = |name| {
        let path = folder.join(name);
        File::create_new(&path).with_context(|| format!("cannot create {}", path.display()))
    };
    let recorder = Recorder::start(create(HISTORY_FILE)?);
    Ok((Arc::new(Stage::new(Arc::clone(store), plan, recorder)), create(LATENCY_FILE)?))
}

async fn perform(
    stage: &Arc<Stage>,
    latency_log: File,
    progress: &(dyn Fn(Progress) + Sync),
    recording: &mut Recording,
) {
    let nemesis = Nemesis::new(stage, progress);
    let phases = async {
        progress(Progress::Preparing);
        nemesis.apply_standing_delay().await?;
        stage.halted.run_until_cancelled(copies::plant(stage)).await.transpose()?;
        if !stage.halted.is_cancelled() {
            *recording = drive(stage, &nemesis, latency_log, progress).await?;
        }
        if stage.halted.is_cancelled() && recording.succeeded == 0 && lock(&stage.errors).is_empty() {
            bail!("interrupted before any operation of the load had succeeded");
        }
        let conclude = async {
            progress(Progress::Settling);
            copies::settle(stage).await;
            copies::read_back(stage).await
        };
        stage.halted.run_until_cancelled(conclude).await.transpose()
    };
    if let Err(error) = phases.await {
        stage.fail(&error);
    }
}

/// Halts the run when the disk or a node gives out.
async fn watch(stage: &Stage) -> Infallible {
    for tick in (0..4).cycle() {
        sleep(TICK).await;
        check_history(stage);
        if tick == 0
            && !stage.halted.is_cancelled()
            && let Some(cluster) = stage.store.cluster()
            && let Err(error) = cluster.check().await
        {
            stage.fail(&error);
        }
    }
    std::future::pending().await
}

fn check_history(stage: &Stage) {
    if let Err(error) = stage.recorder.check() {
        stage.fail(&anyhow!("cannot write {HISTORY_FILE}: {error}"));
    }
}

async fn remove_keys(stage: &Stage) {
    let mut keys = stage.keys.all().peekable();
    while keys.peek().is_some() {
        let batch: Vec<String> = keys.by_ref().take(KEYS_REMOVED_AT_ONCE).collect();
        // A distant store gets its time; only errors count against the patience.
        let mut first_error = None;
        while let Err(error) =
            timeout(REMOVAL_TIMEOUT, stage.store.remove(&batch)).await.unwrap_or_else(|late| Err(late.into()))
        {
            if first_error.get_or_insert_with(Instant::now).elapsed() > REMOVAL_PATIENCE {
                return stage.warn(format!("the run's keys could not be removed: {error:#}"));
            }
            sleep(TICK).await;
        }
    }
}
