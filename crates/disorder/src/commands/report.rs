//! `disorder report`: writes a folder's `report.html` again.

use std::{path::PathBuf, process::ExitCode, time::Duration};

use anyhow::{Context, ensure};
use disorder_analysis::models::read_options;
use disorder_analysis::{Limits, Options, RunFolder};
use disorder_report::run::Page;
use disorder_report::terminal::{self, shown};
use serde::Deserialize;

use crate::{pages, scoring};

const AFTER_HELP: &str = "\
Examples:
  disorder report results/runs/redis-replica-reads/latest
  disorder report results/runs/redis-chaos/latest";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// The folder of a run, even a killed one, or of a campaign
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// How long to search when scoring a run's history again for its charts
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = humantime::parse_duration)]
    budget: Duration,
}

pub(crate) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let folder = &args.folder;
    ensure!(
        folder.is_dir(),
        "{} is not a folder; for a history file, use `disorder check FILE --report`",
        shown(folder)
    );
    let run = RunFolder::new(folder);
    if run.has_history() || run.has_summary() {
        rewrite(&run, args.budget)?;
    } else {
        pages::write_campaign(folder)?;
    }
    terminal::print_page_path(folder)?;
    Ok(ExitCode::SUCCESS)
}

/// The numbers are those of the stored summary, if there is one, so that the page never contradicts it.
fn rewrite(folder: &RunFolder, budget: Duration) -> anyhow::Result<()> {
    let stored = folder.load_summary()?;
    if let Some(summary) = stored.as_ref().filter(|_| !folder.has_history()) {
        return pages::write_run(Page::new(summary), folder);
    }

    let limits = if stored.is_some() { Limits::default() } else { stated_limits(folder)? };
    let options = Options::default().budget(budget).limits(limits).charts(true);
    let analysis = scoring::score(Some(folder.path()), &read_options(), options)?;
    pages::write_run(Page::new(stored.as_ref().unwrap_or(analysis.summary())).charts(&analysis), folder)
}

/// The `[expect]` table of the folder's workload, if it has one.
fn stated_limits(folder: &RunFolder) -> anyhow::Result<Limits> {
    #[derive(Deserialize)]
    struct Workload {
        #[serde(default)]
        expect: Limits,
    }

    let path = folder.workload();
    let Some(text) = pages::read_if_present(&path)? else { return Ok(Limits::default()) };
    let workload: Workload =
        toml::from_slice(&text).with_context(|| format!("cannot read {}", shown(&path)))?;
    Ok(workload.expect)
}
