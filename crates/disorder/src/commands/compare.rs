//! `disorder compare`: puts results side by side, or gates one against another.

use std::{path::PathBuf, process::ExitCode};

use anyhow::bail;
use disorder_analysis::Share;
use disorder_campaign::{Comparison, Gate, Results};
use disorder_report::campaign::{check_folder, publish};
use disorder_report::terminal;

const AFTER_HELP: &str = "\
Examples:
  disorder compare results/runs/redis-primary results/runs/redis-replica-reads
  disorder compare --gate baseline tonight --out gate
  disorder compare shard-1 shard-2 shard-3

With --gate the exit code is 1 for a regression, 2 if a cell is missing or in error, and 3 if the evidence does not decide. Without it the exit code is 0,
unless a trial is missing or in error, or its store broke down.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// Folders with runs, campaigns or a baseline. The others are compared with the first; one alone has
    /// its cells compared with each other
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,

    /// Fail if consistency regressed from the first folder, the baseline, to the second
    #[arg(long)]
    gate: bool,

    /// The least rise of i, Δ or lost writes that is a regression [default: 25%]
    #[arg(long, value_name = "SHARE", requires = "gate")]
    min_effect: Option<Share>,

    /// Also fail if availability fell or p99 latency rose
    #[arg(long, requires = "gate")]
    performance: bool,

    /// Add the candidate to this history of nights, and draw it in the report
    #[arg(long, value_name = "FILE", requires = "gate")]
    trend: Option<PathBuf>,

    /// Write report.html, summary.md, junit.xml and comparison.json into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Print the comparison as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    if let Some(out) = &args.out {
        check_folder(out, args.gate, args.trend.is_some())?;
    }
    let sides = Results::load_each(&args.folders)?;
    let mut comparison = match &sides[..] {
        _ if !args.gate => Comparison::of(&sides),
        [baseline, candidate] => Comparison::gate(
            &Gate::new(baseline.clone(), args.min_effect).performance(args.performance),
            candidate,
        ),
        _ => bail!(
            "--gate takes a baseline and a candidate, not {} sets of results (shards of one campaign are one)",
            sides.len()
        ),
    };
    terminal::print_comparison(&comparison, args.json)?;
    let extended = args.trend.as_ref().map_or(Ok(()), |trend| comparison.extend_trend(trend));
    let published = args.out.as_ref().map_or(Ok(()), |out| publish(&comparison, out));
    if let Some(out) = args.out.as_ref().filter(|_| published.is_ok() && !args.json) {
        terminal::print_page_path(out)?;
    }
    Ok(terminal::conclude(
        comparison.verdict(),
        [extended, published].into_iter().filter_map(Result::err).map(Into::into),
    ))
}
