//! `disorder run`.

mod live;
mod priority;
mod progress;
mod results;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow};
use disorder_analysis::models::read_options;
use disorder_harness::Recording;
use disorder_report::terminal;
use disorder_workload::{Override, Workload};

use self::live::Live;
use self::progress::Display;
use self::results::Results;
use crate::out_folder::OutFolder;
use crate::{leftovers, scoring};

const NOTHING_TO_FAIL_FAST: &str = "--fail-fast will stop only for an anomaly, since no limit of this workload can be \
                                    judged before its end; try --set expect.max_i=0";

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  disorder run redis-replica-reads
  disorder run redis://127.0.0.1:6379
  disorder run workloads/redis-replica-reads.toml
  disorder run redis-wait --set network.delay=100ms --set load.duration=2s
  disorder run redis-primary --set load.duration=12h --fail-fast
  disorder run etcd-linearizable --seed 7 --out results/etcd --json")]
pub(crate) struct Args {
    /// A workload file, the name of a shipped workload, or a redis://, rediss://, etcd:// or cassandra:// address
    workload: PathBuf,
    /// A new or empty folder for the results [default: results/runs/NAME/TIMESTAMP]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The source of every random choice [default: the workload's, or a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Override one setting of the workload, such as load.duration=2s or faults.0.for=1s
    #[arg(long = "set", value_name = "PATH=VALUE")]
    overrides: Vec<Override>,
    /// The longest time to spend on scoring; in a long run, for each million operations
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = humantime::parse_duration)]
    budget: Duration,
    /// End the load as soon as a limit is exceeded for good, then heal and make the final reads
    #[arg(long)]
    fail_fast: bool,
    /// Print summary.json in place of the summary
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: Args) -> Result<ExitCode> {
    let mut workload = Workload::find(&args.workload, &args.overrides)?;
    workload.seed = Some(args.seed.or(workload.seed).unwrap_or_else(|| rand::random::<u32>().into()));
    let out = OutFolder::claim(args.out, &workload.name, SystemTime::now(), &workload.to_toml()?)?;
    let folder = out.run.clone();
    workload.save_env(folder.path())?;

    let display = Arc::new(Display::new(&workload.load));
    workload.warnings().iter().for_each(|warning| display.warn(warning));
    if args.fail_fast && !workload.expect.stated().any(|(measure, ..)| measure.shows_early()) {
        display.warn(NOTHING_TO_FAIL_FAST);
    }
    let options = workload.scoring().budget(args.budget);
    let results = Arc::new(Results::new(&folder));
    let live = Live::start(&workload, &options, args.fail_fast, &display, &results)?;
    // It lives on through the scoring, to hear a second Ctrl-C.
    let runtime = tokio::runtime::Runtime::new().context("cannot start the runtime")?;
    let recording = match runtime.block_on(record(&workload, &out, &display, &live)) {
        Ok(recording) => recording,
        Err(error) => {
            display.close();
            out.release();
            return Err(error);
        }
    };
    out.mark_latest();

    display.phase("Scoring");
    let Recording { error: failure, advice, .. } = recording;
    let from_the_start = || scoring::score(Some(&folder.history()), &read_options(), options);
    let scored = live.finish().map_or_else(from_the_start, Ok);
    display.close();
    let mut analysis = match scored {
        Ok(analysis) => analysis,
        // Why nothing was recorded matters more than that nothing was.
        Err(error) => return Err(failure.map_or_else(|| error.into(), |cause| anyhow!(cause))),
    };
    analysis.advise(&advice);
    // On a full disk the summary is still worth printing.
    let saved = results.save(&mut analysis, false);

    let summary = analysis.summary();
    if args.json {
        let mut json = Vec::new();
        summary.write_json(&mut json)?;
        terminal::print(&String::from_utf8_lossy(&json))?;
    } else {
        terminal::print(&terminal::fitted(summary))?;
        let place = terminal::shown(folder.path());
        let page = if saved.is_ok() { "; open report.html there" } else { ", without a report" };
        terminal::print_prose(&format!("\nResults are in {place}{page}."))?;
    }
    let partial = |cause| anyhow!("{} holds a partial run: {cause}", folder.path().display());
    Ok(terminal::conclude(summary.verdict, failure.map(partial).or(saved.err())))
}

async fn record(
    workload: &Workload,
    out: &OutFolder,
    display: &Arc<Display>,
    live: &Live,
) -> Result<Recording> {
    let shown = Arc::clone(display);
    let interrupt =
        crate::interrupt::listen(move |text| shown.line(text)).context("cannot listen for Ctrl-C")?;
    let (mut plan, folder) = (workload.plan(), out.run.path());
    plan.stop = live.failed.clone();
    disorder_harness::check_space(&plan, folder)?;
    let note = workload.store.is_existing().then(|| leftovers::note(workload, &mut plan)).transpose()?;
    display.phase(&format!("Starting {}", workload.store.describe()));
    let logs = out.run.logs();
    let started = interrupt.run_until_cancelled(workload.store.start(&plan, &logs)).await;
    let store = started.context("interrupted before the store was ready")??;
    if results::are_refreshed(&workload.load) {
        out.mark_latest();
        display.line(&format!("Results so far will be in {}", terminal::shown(&out.run.page())));
    }
    let show = |progress| display.show(progress);
    let recording = disorder_harness::run(store, &plan, folder, interrupt.cancelled(), &show).await;
    if let Some(note) = note.filter(|_| recording.has_leftovers) {
        note.abandon();
        display
            .warn("the run has left data in the store; once that answers again, `disorder clean` removes it");
    }
    Ok(recording)
}
