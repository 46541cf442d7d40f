//! The `disorder` command.

mod commands;
mod interrupt;
mod leftovers;
mod migrate;
mod out_folder;
mod pages;
mod scoring;
mod stray_login;

use std::process::ExitCode;

use clap::Parser;
use disorder_analysis::Verdict;
use disorder_report::terminal;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

const AFTER_HELP: &str = "\
Examples:
  disorder run redis-replica-reads        start Redis, load it and score it
  disorder run redis://127.0.0.1:6379     score a store that is already running
  disorder init                           write out the shipped workloads
  disorder init --starter                 begin to test a store of your own
  disorder hunt workload.toml --for 10m   search for faults that break a store
  disorder check history.jsonl --max-i 0  score a history that you have

Exit codes:
  0  within every limit, or only measured since there is none
  1  a limit is exceeded, an anomaly was found, a store with limits crashed
     or never recovered, or the gate found a regression
  2  bad usage or input, or the run could not be carried out
  3  undecided

Set DISORDER_LOG=debug for a log on standard error.";

/// Measures how far a live key-value store is from linearizable.
#[derive(Parser)]
#[command(name = "disorder", version, after_help = AFTER_HELP, max_term_width = terminal::USUAL_COLUMNS)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::try_parse();
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        console::set_colors_enabled(false);
        console::set_colors_enabled_stderr(false);
    }
    let log = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_ansi(console::colors_enabled_stderr());
    let log = match std::env::var("DISORDER_LOG").ok().and_then(|text| text.parse::<Targets>().ok()) {
        Some(targets) => log.with_filter(targets).boxed(),
        // Only our own warnings: drivers warn of every broken connection, which under faults is the point.
        None => log
            .without_time()
            .with_target(false)
            .with_filter(Targets::new().with_target("disorder", Level::WARN))
            .boxed(),
    };
    tracing_subscriber::registry().with(log).init();

    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let result = match stray_login::is_among(&arguments, cli.is_ok()) {
        true => Err(anyhow::anyhow!(stray_login::REFUSAL)),
        false => cli.unwrap_or_else(|error| error.exit()).command.execute(),
    };
    result.unwrap_or_else(|error| {
        terminal::tell_error(&format!("{error:#}"));
        Verdict::Error.into()
    })
}
