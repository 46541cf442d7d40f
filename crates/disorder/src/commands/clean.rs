//! `disorder clean`: removes what killed runs left behind.

use std::process::ExitCode;

use anyhow::Result;
use disorder_cluster::{sweep_containers, sweep_scratch};

use crate::output::print_prose;

const AFTER_HELP: &str = "\
A run cleans up after itself unless it is killed outright. This removes the
scratch folders of such runs, and their containers, volumes and networks, which
carry the label disorder.run. It leaves alone runs that are still going,
results, and images.

Example:
  disorder clean";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {}

pub(crate) fn execute(_: Args) -> Result<ExitCode> {
    let folders = sweep_scratch()?;
    for folder in &folders {
        print_prose(&format!("Removed folder {}", folder.display()))?;
    }

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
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
    Ok(ExitCode::SUCCESS)
}
