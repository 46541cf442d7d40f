//! `disorder promote`: makes a campaign the baseline.

use std::{path::PathBuf, process::ExitCode};

use disorder_campaign::Results;
use disorder_report::terminal;

const AFTER_HELP: &str = "\
Example:
  disorder promote results/runs/nightly/latest results/nightly";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// A finished campaign, or a folder that holds all its shards or several runs
    #[arg(value_name = "DIR")]
    results: PathBuf,

    /// The folder in which to write baseline.json, in place of any earlier one
    #[arg(value_name = "BASELINE")]
    baseline: PathBuf,
}

pub(crate) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let results = Results::load(&args.results)?;
    let file = results.promote(&args.baseline)?;
    for weakness in results.weaknesses() {
        terminal::print_prose(&format!("Warning: {weakness}"))?;
    }
    terminal::print_prose(&format!("Baseline: {}", terminal::shown(&file)))?;
    Ok(ExitCode::SUCCESS)
}
