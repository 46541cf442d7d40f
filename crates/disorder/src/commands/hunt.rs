//! `disorder hunt`: searches for faults that break a workload's limits, and hands back the smallest.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, ensure};
use disorder_analysis::measures;
use disorder_campaign::Shard;
use disorder_harness::Load;
use disorder_report::terminal;
use disorder_trials::hunt::{Allowed, FAULT_NAMES, Hunt, capped};
use disorder_workload::{Override, Workload};

use crate::out_folder::OutFolder;

/// A trial mostly waits.
const JOBS_PER_CORE: usize = 2;
const MOST_JOBS_BY_DEFAULT: usize = 8;

const AFTER_HELP: &str = "\
Examples:
  disorder hunt workload.toml --for 10m
  disorder hunt workload.toml --for 10m --faults kill,power-cut
  disorder hunt workload.toml --for 1h --out hunt     run it again to resume
  disorder hunt workload.toml --for 1h --out hunt --shard 2/4

It exits 1, with DIR/smallest.toml, if a limit can be broken, or the store can
be made to crash or never recover. Without [expect], the limits are max_i = 0
and, for a model that counts them, max_lost_writes = 0.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// A workload file, or the name of a shipped workload
    #[arg(value_name = "WORKLOAD")]
    workload: PathBuf,

    /// How long to search, over all resumptions. Shrinking may take as long again
    #[arg(long = "for", value_name = "TIME", default_value = "10m", value_parser = humantime::parse_duration)]
    length: Duration,

    /// The seed that schedules are drawn from [default: the workload's, or a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The folder for the results; one that has some is resumed [default: results/runs/NAME-hunt/TIMESTAMP]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Draw only these faults [default: all that the store has, except wipe]
    #[arg(long, value_name = "KIND,...", value_delimiter = ',', value_parser = FAULT_NAMES)]
    faults: Vec<String>,

    /// Allow wipes, and faults that empty more than one node, which few stores can survive
    #[arg(long)]
    unfair: bool,

    /// How long the store takes to give up on a silent node; sets the scale of the faults [default: its setting, or 1s]
    #[arg(long, value_name = "TIME", value_parser = failure_timeout)]
    failure_timeout: Option<Duration>,

    /// Operations a second that no trial exceeds [default: no cap; on an existing cluster the workload's rate, or 2000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rate: Option<u32>,

    /// Trials at once [default: up to two a core if they cannot disturb one another, else 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    jobs: Option<u8>,

    /// Run only the K-th of N fixed shares of the trials
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Override one setting of the workload, such as store.nodes=5
    #[arg(long = "set", value_name = "PATH=VALUE")]
    overrides: Vec<Override>,

    /// Print result.json in place of the summary
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: Args) -> Result<ExitCode> {
    let mut workload = Workload::find(&args.workload, &args.overrides)?;
    let seed = workload.seed.take();
    if workload.expect.stated().next().is_none() {
        [&measures::I, &measures::LOST_WRITES]
            .into_iter()
            .filter(|measure| workload.load.model.gives(measure))
            .for_each(|measure| workload.expect.require(measure));
    }
    // An existing cluster may have other work to do.
    let own_rate = Some(workload.load.rate).filter(|&rate| rate > 0).unwrap_or(Load::default().rate);
    let max_rate = args.max_rate.or(workload.store.is_existing().then_some(own_rate));
    workload.load.rate = capped(workload.load.rate, max_rate);
    let mut allowed = Allowed::new(&workload, &args.faults, args.unfair)?.on_this_system()?;
    allowed.failure_timeout = args.failure_timeout.unwrap_or(allowed.failure_timeout);
    allowed.max_rate = max_rate;
    let out = OutFolder::resumable(args.out, &format!("{}-hunt", workload.name))?;
    let jobs = args.jobs.map_or_else(|| default_jobs(&workload), usize::from);
    let hunt = Hunt {
        workload,
        allowed,
        length: args.length,
        seed: args.seed.or(seed),
        shard: args.shard,
        jobs,
        out,
    };
    let result = hunt.run()?;
    terminal::print(&match args.json {
        true => format!("{}\n", serde_json::to_string_pretty(&result)?),
        false => format!("\n{}", result.to_text(terminal::columns())),
    })?;
    Ok(result.verdict.into())
}

fn failure_timeout(text: &str) -> Result<Duration> {
    let time = humantime::parse_duration(text)?;
    ensure!((Duration::from_millis(10)..=Duration::from_secs(600)).contains(&time), "use 10ms to 10m");
    Ok(time)
}

/// A busy machine cannot make a store break a limit of zero, but it can raise its lag and its latency.
fn default_jobs(workload: &Workload) -> usize {
    let only_zeros = workload.expect.stated().all(|(_, _, limit)| limit.value() == 0.0);
    let has_commands =
        workload.faults.iter().flat_map(|fault| fault.to_steps()).any(|step| step.start.is_some());
    if only_zeros && !has_commands && !workload.store.is_existing() && !workload.store.in_containers() {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        // A client program is started anew after each timeout, which keeps a core busy.
        let per_core = if workload.store.has_client_processes() { 1 } else { JOBS_PER_CORE };
        (per_core * cores).min(MOST_JOBS_BY_DEFAULT)
    } else {
        1
    }
}
