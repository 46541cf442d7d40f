//! `disorder run`.

mod progress;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow};
use disorder_analysis::{Analysis, BlindSpot, Hidden, Latency, Options, RunFacts, RunFolder, files};
use disorder_harness::{Caution, Recording};
use disorder_history::ReadOptions;
use disorder_report::run::Page;

use self::progress::Display;
use crate::document::Override;
use crate::out_folder::OutFolder;
use crate::workload::Workload;
use crate::{output, pages};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  disorder run redis-replica-reads
  disorder run redis://127.0.0.1:6379
  disorder run workloads/redis-replica-reads.toml
  disorder run workloads/redis-replica-reads.toml --set network.delay=100ms --set load.duration=2s
  disorder run workloads/etcd-linearizable.toml --seed 7 --out results/etcd --json")]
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
    /// The longest time to spend on scoring
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = humantime::parse_duration)]
    budget: Duration,
    /// Print summary.json in place of the summary
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: Args) -> Result<ExitCode> {
    let mut workload = Workload::find(&args.workload, &args.overrides)?;
    workload.seed = Some(args.seed.or(workload.seed).unwrap_or_else(|| rand::random::<u32>().into()));
    let started = SystemTime::now();
    let out = OutFolder::claim(args.out, &workload.name, started, &workload.to_toml()?)?;
    let folder = out.run.clone();

    let display = Display::new(&workload.load);
    workload.warnings().iter().for_each(|warning| display.warn(warning));
    // It lives on through the scoring, to hear a second Ctrl-C.
    let runtime = tokio::runtime::Runtime::new().context("cannot start the runtime")?;
    let mut recording = match runtime.block_on(record(&workload, &folder, &display)) {
        Ok(recording) => recording,
        Err(error) => {
            out.release();
            return Err(error);
        }
    };
    out.mark_latest();

    display.phase("Scoring");
    let advice = std::mem::take(&mut recording.advice);
    let facts = facts(&workload, &folder, started, recording);
    let history = match disorder_history::read_path(&folder.history(), &ReadOptions::default()) {
        Ok(history) => history,
        // Why nothing was recorded matters more than that nothing was.
        Err(error) => return Err(facts.error.map_or_else(|| error.into(), |cause| anyhow!(cause))),
    };
    let options = Options::default().budget(args.budget).limits(workload.expect.clone()).charts(true);
    let mut analysis = Analysis::new(&history, &options);
    let failure = facts.error.clone();
    analysis.attach_run(facts);
    analysis.advise(&advice);
    // On a full disk the summary is still worth printing.
    let saved = save(&analysis, &folder);
    drop(display);

    let summary = analysis.summary();
    if args.json {
        let mut json = Vec::new();
        summary.write_json(&mut json)?;
        output::print(&String::from_utf8_lossy(&json))?;
    } else {
        let text = output::fitted(summary);
        output::print(&format!(
            "{text}\nResults are in {}; open report.html there.\n",
            folder.path().display()
        ))?;
    }
    match (failure, saved) {
        (Some(cause), _) => {
            Err(anyhow!(cause).context(format!("{} holds a partial run", folder.path().display())))
        }
        (None, saved) => saved.map(|()| summary.verdict.into()),
    }
}

async fn record(workload: &Workload, folder: &RunFolder, display: &Display) -> Result<Recording> {
    let interrupt = crate::interrupt::listen().context("cannot listen for Ctrl-C")?;
    let (plan, logs) = (workload.plan(), folder.logs());
    display.phase(&format!("Starting {}", workload.store.describe()));
    let started = interrupt.run_until_cancelled(workload.store.start(&plan, &logs)).await;
    let store = started.context("interrupted before the store was ready")??;
    let show = |progress| display.show(progress);
    Ok(disorder_harness::run(store, &plan, folder.path(), interrupt.cancelled(), &show).await)
}

fn facts(workload: &Workload, folder: &RunFolder, started: SystemTime, recording: Recording) -> RunFacts {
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

fn save(analysis: &Analysis, folder: &RunFolder) -> Result<()> {
    let (mut json, path) = (Vec::new(), folder.summary());
    analysis.summary().write_json(&mut json)?;
    files::write(&path, &json).with_context(|| format!("cannot write {}", path.display()))?;
    pages::write_run(Page::new(analysis.summary()).charts(analysis), folder)
}
