//! `disorder clean`: removes what killed runs left behind.

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use disorder_analysis::Verdict;
use disorder_cluster::{abandoned_scratch, remove_folder, sweep_containers};
use disorder_report::terminal::{conclude, print_prose};

use crate::leftovers;

const AFTER_HELP: &str = "\
A run cleans up after itself unless it is killed outright. This removes what
such runs on this machine left: their keys or keyspace in your own cluster,
their scratch folders, and their containers, volumes and networks, which carry
the label disorder.run. It leaves alone runs that are still going, results, and
images. A password must be in the same environment variable as for the run.

Example:
  disorder clean";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {}

pub(crate) fn execute(_: Args) -> Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let (folders, mut errors) = (abandoned_scratch()?, Vec::new());
    for folder in &folders {
        match runtime.block_on(leftovers::remove(folder)) {
            Ok(Some(name)) => print_prose(&format!("Removed what a run of {name} left in its store"))?,
            Ok(None) => {}
            Err(error) => {
                errors.push(anyhow!(
                    "{error:#}\n  help: try again later, or give up by deleting {}",
                    folder.display()
                ));
                continue;
            }
        }
        remove_folder(folder)?;
        print_prose(&format!("Removed folder {}", folder.display()))?;
    }
    let swept = runtime.block_on(sweep_containers())?;
    for thing in &swept.removed {
        print_prose(&format!("Removed {thing}"))?;
    }
    if folders.is_empty() && swept.removed.is_empty() {
        print_prose("Nothing to remove.")?;
    }
    match (swept.no_engine, swept.live_runs) {
        (Some(cause), _) => {
            print_prose(&format!("Did not look for containers, as no engine answers: {cause}"))?
        }
        (None, 0) => {}
        (None, 1) => print_prose("Left the containers of 1 run that is still going.")?,
        (None, runs) => print_prose(&format!("Left the containers of {runs} runs that are still going."))?,
    }
    Ok(conclude(Verdict::Measured, errors))
}
