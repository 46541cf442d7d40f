//! `disorder check`: scores recorded histories.

mod args;
mod batch;
mod limits;

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, ensure};
use disorder_analysis::{Analysis, RunFolder, files, words::shell_word};
use disorder_history::ReadError;
use disorder_report::run::Page;
use disorder_report::terminal::{self, shown};
use indicatif::{ProgressBar, ProgressStyle};

pub(crate) use self::args::Args;
use crate::{pages, scoring};

const STANDARD_INPUT: &str = "-";

pub(crate) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let from_stdin = args.histories.iter().filter(|path| path.as_os_str() == STANDARD_INPUT).count();
    ensure!(from_stdin < 2, "standard input (`-`) can be read only once");
    let [path] = &args.histories[..] else {
        ensure!(args.report.is_none(), "--report writes one page, so it takes one history at a time");
        return Ok(batch::check_all(&args)?.into());
    };

    let page = args.report.as_deref().map(page_path).transpose()?;
    let analysis = {
        // It would write over what is being typed.
        let _spinner = (from_stdin == 0 || !io::stdin().is_terminal()).then(|| spinner("Scoring"));
        analyse(path, &args)?
    };
    let summary = analysis.summary();
    match args.json {
        true => terminal::stream(|to| analysis.write_json_line(to))?,
        false => terminal::print(&terminal::fitted(summary))?,
    }
    if let Some(page) = page {
        pages::write(Page::new(summary).charts(&analysis).command(&command_line()), &page)?;
        if !args.json {
            terminal::print_prose(&format!("\nReport: {}", shown(&page)))?;
        }
    }
    Ok(summary.verdict.into())
}

fn analyse(path: &Path, args: &Args) -> Result<Analysis, ReadError> {
    let file = Some(path).filter(|path| path.as_os_str() != STANDARD_INPUT);
    scoring::score(file, &args.read_options(), args.options())
}

/// Where the page goes. `--report a.edn b.edn` must not write over `a.edn`.
fn page_path(given: &Path) -> anyhow::Result<PathBuf> {
    let path = if given.is_dir() { given.join(RunFolder::PAGE) } else { given.to_owned() };
    let is_page =
        path.extension().is_some_and(|end| ["html", "htm"].iter().any(|html| end.eq_ignore_ascii_case(html)));
    let name = shown(&path);
    ensure!(is_page || !path.exists(), "--report would write over {name}; give it a name that ends in .html");
    ensure!(files::folder_of(&path).is_dir(), "cannot write {name}: its folder does not exist");
    files::ensure_replaceable(&path).with_context(|| format!("cannot write {name}"))?;
    Ok(path)
}

/// Shows on a terminal that work is going on, and for how long, until it is dropped.
fn spinner(message: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{spinner} {msg} {elapsed}").unwrap_or(ProgressStyle::default_spinner());
    let spinner = ProgressBar::new_spinner().with_style(style).with_message(message);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(120));
    }
    spinner
}

fn command_line() -> String {
    let words = std::env::args_os().skip(1).map(|word| shell_word(&word.to_string_lossy()));
    ["disorder".to_owned()].into_iter().chain(words).collect::<Vec<_>>().join(" ")
}
