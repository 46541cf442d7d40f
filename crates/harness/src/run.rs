//! One run, from the first write to the removal of the keys.

use std::convert::Infallible;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use disorder_history::recorded::LATENCY_FILE;
use disorder_history::{End, Ending, Fact};
use futures_util::future::BoxFuture;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::Progress;
use crate::context::RunContext;
use crate::drive::{INTERRUPTED_EARLY, TICK, drive};
use crate::faults::Nemesis;
use crate::frames::Frames;
use crate::recorder::Recorder;
use crate::scripts::Scripts;
use crate::traffic::Traffic;
use crate::{Cause, Plan, Store, damage, final_reads, load, recovery, roles, seeding, service, write_once};

const KEYS_REMOVED_AT_ONCE: usize = 50;
const REMOVAL_TIMEOUT: Duration = Duration::from_secs(60);
const REMOVAL_PATIENCE: Duration = Duration::from_secs(4);

/// What a run hands back beside its history, which has all else that there is to say of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recording {
    /// What went wrong, if the run could not be carried out as planned.
    pub error: Option<String>,
    /// What the store advises, should a cause be found.
    pub advice: Vec<(Cause, String)>,
    /// Whether some of what the run made could not be removed.
    pub has_leftovers: bool,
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
    let (context, latency_log) = match open(&store, plan, folder) {
        Ok(opened) => opened,
        Err(error) => {
            let errors = [Some(error), close(&*store).await.err()].into_iter().flatten();
            let errors: Vec<String> = errors.map(|error| plan.redact(&format!("{error:#}"))).collect();
            return Recording { error: Some(errors.join("\n")), ..Recording::default() };
        }
    };
    context.recorder.fact(&Fact::begin(plan.intent()));
    let mut interrupted = false;
    let interruption = async {
        interrupt.await;
        interrupted = true;
        context.halted.cancel();
        std::future::pending().await
    };
    let stopping = async {
        plan.stop.cancelled().await;
        context.stop_load();
        std::future::pending().await
    };
    tokio::select! {
        () = perform(&context, folder, latency_log, progress) => {}
        never = interruption => match never as Infallible {},
        never = stopping => match never as Infallible {},
        never = watch(&context) => match never {},
        never = watch_store(&context) => match never {},
    }
    let keys = context
        .keys
        .all()
        .chain(context.write_once_keys.attempted())
        .chain(context.probe_keys.lock().clone());
    let removed = remove_keys(&*store, keys).await;
    if let Err(error) = &removed {
        context.warn(format!("the run's keys could not be removed: {error:#}"));
    }
    context.ask_store_for_remarks();
    let advice = Cause::ALL.iter().filter_map(|&cause| Some((cause, store.advice(cause)?))).collect();
    let closed = close(&*store).await.inspect_err(|error| context.fail(error));
    let how = match context.error() {
        _ if interrupted => Ending::Interrupted,
        Some(_) => Ending::Error,
        None if context.was_stopped() => Ending::StoppedEarly,
        None => Ending::Finished,
    };
    context.recorder.fact(&Fact::End(End { how, error: context.error() }));
    context.recorder.close();
    check_history(&context);
    Recording { error: context.error(), advice, has_leftovers: removed.is_err() || closed.is_err() }
}

async fn close(store: &dyn Store) -> Result<()> {
    store.close().await.context("cannot clean up")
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
    let mut context = RunContext::new(Arc::clone(store), plan, recorder);
    let append = |path| File::options().create(true).append(true).open(path);
    context.key_list =
        plan.key_list.as_ref().map(append).transpose().context("cannot list the run's keys")?;
    Ok((Arc::new(context), create(LATENCY_FILE)?))
}

/// Boxed, so that it is compiled here and not in every caller of [`run`].
fn perform<'a>(
    context: &'a Arc<RunContext>,
    folder: &'a Path,
    latency_log: File,
    progress: &'a (dyn Fn(Progress) + Sync),
) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        let over = CancellationToken::new();
        let phases = async {
            let (mut writers, mut scripts) = (JoinSet::new(), Scripts::default());
            if let Err(error) =
                phases(context, folder, latency_log, progress, &mut writers, &mut scripts).await
            {
                context.fail(&error);
            }
            scripts.stop().await;
            write_once::stop(context, &mut writers).await;
            // A node may have died since the last look, which would also explain any other error.
            check_nodes(context).await;
            over.cancel();
        };
        tokio::join!(phases, roles::watch(context, &over));
    })
}

async fn phases(
    context: &Arc<RunContext>,
    folder: &Path,
    latency_log: File,
    progress: &(dyn Fn(Progress) + Sync),
    writers: &mut JoinSet<()>,
    scripts: &mut Scripts,
) -> Result<()> {
    let nemesis = Nemesis::new(context, progress);
    if let Some(Some(version)) = context.halted.run_until_cancelled(context.store.version()).await {
        context.recorder.fact(&Fact::Store { version });
    }
    context.ask_store_for_remarks().into_iter().for_each(|text| progress(Progress::Warning(text)));
    progress(Progress::Preparing);
    nemesis.apply_standing_delay().await?;
    let Some(processes) =
        context.halted.run_until_cancelled(seeding::seed_keys(context, progress)).await.transpose()?
    else {
        ensure!(context.error().is_some(), INTERRUPTED_EARLY);
        return Ok(());
    };
    let timetable = write_once::timetable(&context.plan, &nemesis.starts());
    let start = context.recorder.fact(&Fact::LoadBegins);
    write_once::start(context, start.into(), &timetable, writers);
    let (traffic, script) = (Traffic::start(context, start)?, context.plan.load.model.script);
    let clients =
        script.map_or_else(|| load::start(&traffic, &processes), |script| scripts.start(script, &traffic));
    let rest = async {
        let had_errors = drive(&traffic, clients, &nemesis, folder, latency_log, progress).await?;
        let conclusion = async {
            progress(Progress::Settling);
            conclude(context, had_errors || nemesis.begun() > 0, writers, scripts).await
        };
        context.halted.run_until_cancelled(conclusion).await.unwrap_or(Ok(()))
    };
    tokio::select! {
        result = rest => result,
        never = nemesis.watch_nodes() => match never {},
    }
}

/// All that follows the load.
async fn conclude(
    context: &Arc<RunContext>,
    is_in_doubt: bool,
    writers: &mut JoinSet<()>,
    scripts: &mut Scripts,
) -> Result<()> {
    let is_serving = if context.plan.load.model.script.is_some() {
        final_reads::settle(context).await;
        scripts.finish(context).await? && (!is_in_doubt || recovery::wait(context).await)
    } else {
        let is_serving = !is_in_doubt || recovery::wait(context).await;
        write_once::stop(context, writers).await;
        if is_serving {
            final_reads::settle(context).await;
        }
        final_reads::read_back(context).await?;
        is_serving
    };
    if is_in_doubt && is_serving {
        service::check(context).await;
    }
    damage::note_absences(context);
    context.store.check().await
}

async fn check_nodes(context: &RunContext) {
    if !context.has_crashed()
        && let Some(cluster) = context.store.cluster()
        && let Err(error) = cluster.check().await
    {
        context.fail(&error);
    }
}

/// Halts the run when the disk or a node gives out.
async fn watch(context: &RunContext) -> Infallible {
    for tick in (0..4).cycle() {
        sleep(TICK).await;
        check_history(context);
        if tick == 0 && !context.halted.is_cancelled() {
            check_nodes(context).await;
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

/// Removes a run's keys from a store that outlives it, a few at a time.
pub async fn remove_keys(store: &dyn Store, keys: impl Iterator<Item = String>) -> Result<()> {
    let mut keys = keys.peekable();
    while keys.peek().is_some() {
        let batch: Vec<String> = keys.by_ref().take(KEYS_REMOVED_AT_ONCE).collect();
        // A distant store gets its time; only errors count against the patience.
        let mut first_error = None;
        while let Err(error) =
            timeout(REMOVAL_TIMEOUT, store.remove(&batch)).await.unwrap_or_else(|late| Err(late.into()))
        {
            if first_error.get_or_insert_with(Instant::now).elapsed() > REMOVAL_PATIENCE {
                return Err(error);
            }
            sleep(TICK).await;
        }
    }
    Ok(())
}
