//! `disorder report`: writes a folder's `report.html` again.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, ensure};
use disorder_history::{ReadOptions, escape};
use disorder_report::{Analysis, Limits, Options, RunPage, Summary};
use serde::Deserialize;

use crate::output;

pub(super) const PAGE: &str = "report.html";
const SUMMARY: &str = "summary.json";
const WORKLOAD: &str = "workload.toml";
const LATENCY_LOG: &str = "latency.hlog";

const AFTER_HELP: &str = "\
Examples:
  disorder report results/runs/redis-replica-reads/latest
  disorder report results/campaigns/redis-chaos";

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
    if has_history(folder) || folder.join(SUMMARY).is_file() {
        rewrite(folder, args.budget)?;
    } else {
        super::campaign::write_report(folder)?;
    }
    output::print(&format!("Report: {}\n", shown(&folder.join(PAGE))))?;
    Ok(ExitCode::SUCCESS)
}

/// Writes the page of the run in `folder`, which has just been scored.
pub(crate) fn write_page(analysis: &Analysis, folder: &Path) -> anyhow::Result<()> {
    save_run(RunPage::new(analysis.summary()).charts(analysis), folder)
}

/// The numbers are those of the stored summary, if there is one, so that the page never contradicts it.
fn rewrite(folder: &Path, budget: Duration) -> anyhow::Result<()> {
    let stored = folder.join(SUMMARY);
    let stored = stored.is_file().then(|| Summary::load(&stored)).transpose()?;
    if let Some(summary) = stored.as_ref().filter(|_| !has_history(folder)) {
        return save_run(RunPage::new(summary), folder);
    }

    let history = disorder_history::read_path(folder, &ReadOptions::default())?;
    let limits = if stored.is_some() { None } else { stated_limits(folder)? };
    let options = Options::default().budget(budget).limits(limits.clone().unwrap_or_default()).charts(true);
    let analysis = Analysis::new(&history, &options);
    let summary = stored.unwrap_or_else(|| {
        let mut summary = analysis.summary().clone();
        if limits.is_some() {
            summary.notes.insert(0, "The run did not finish; this is what it had recorded.".into());
        }
        summary
    });
    save_run(RunPage::new(&summary).charts(&analysis), folder)
}

fn has_history(folder: &Path) -> bool {
    let mut files = fs::read_dir(folder).into_iter().flatten().flatten();
    files.any(|file| {
        ["history.", "jepsen.log"].iter().any(|name| file.file_name().to_string_lossy().starts_with(name))
    })
}

/// The `[expect]` table of the folder's workload, or `None` if it has no workload.
fn stated_limits(folder: &Path) -> anyhow::Result<Option<Limits>> {
    #[derive(Deserialize)]
    struct Workload {
        #[serde(default)]
        expect: Limits,
    }

    let path = folder.join(WORKLOAD);
    let Some(text) = read_if_present(&path)? else { return Ok(None) };
    let workload: Workload =
        toml::from_slice(&text).with_context(|| format!("cannot read {}", shown(&path)))?;
    Ok(Some(workload.expect))
}

fn save_run(page: RunPage, folder: &Path) -> anyhow::Result<()> {
    let latency_log = read_if_present(&folder.join(LATENCY_LOG))?.unwrap_or_default();
    let page = page.latency_log(&latency_log);
    let workload_path = folder.join(WORKLOAD);
    let Some(workload) = read_if_present(&workload_path)? else { return save(page, &folder.join(PAGE)) };
    let command = format!("disorder run {}", output::shell_word(&workload_path.to_string_lossy()));
    save(page.workload(&String::from_utf8_lossy(&workload)).command(&command), &folder.join(PAGE))
}

/// Replaces `path` in one step, so that a full disk leaves the earlier page as it was.
pub(super) fn save(page: RunPage, path: &Path) -> anyhow::Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.part", std::process::id()));
    let written = fs::File::create_new(&draft).and_then(|mut file| {
        let result = file.write_all(page.to_string().as_bytes()).and_then(|()| fs::rename(&draft, path));
        result.inspect_err(|_| drop(fs::remove_file(&draft)))
    });
    written.with_context(|| format!("cannot write {}", shown(path)))
}

fn read_if_present(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).with_context(|| format!("cannot read {}", shown(path))),
    }
}

fn shown(path: &Path) -> String {
    escape(&path.to_string_lossy()).into_owned()
}
