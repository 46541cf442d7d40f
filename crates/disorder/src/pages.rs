//! Writes the pages of runs and campaigns.

use std::{
    fs::{self, File},
    io,
    path::Path,
};

use anyhow::{Context, Result};
use disorder_analysis::{RunFolder, files};
use disorder_campaign::{Comparison, hidden};
use disorder_report::run::Page;
use disorder_report::terminal::shown;

/// Writes a run's page into its folder, with the workload and the latency log that are there, and
/// links to the nodes' logs.
pub(crate) fn write_run(page: Page, folder: &RunFolder) -> Result<()> {
    let latency_log = read_if_present(&folder.latency_log())?.unwrap_or_default();
    let logs = folder.logged_nodes();
    let page = page.latency_log(&latency_log).logs(&logs);
    let Some(workload) = read_if_present(&folder.workload())? else { return write(page, &folder.page()) };
    let (workload, command) = (hidden::env(&String::from_utf8_lossy(&workload)), folder.repeat_command(None));
    write(page.workload(&workload).command(&command), &folder.page())
}

pub(crate) fn write(page: Page, path: &Path) -> Result<()> {
    files::write(path, page.to_string().as_bytes()).with_context(|| format!("cannot write {}", shown(path)))
}

/// Writes the page and the summaries of all that a folder holds now: a campaign, or several shards or runs.
pub(crate) fn write_campaign(folder: &Path) -> Result<()> {
    // Of shards that share a folder and end together, the last to write must be the last to have read.
    let turn = File::open(folder)?;
    let _ = turn.lock();
    Ok(disorder_report::campaign::publish(&Comparison::of_folder(folder)?, folder)?)
}

pub(crate) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).with_context(|| format!("cannot read {}", shown(path))),
    }
}
