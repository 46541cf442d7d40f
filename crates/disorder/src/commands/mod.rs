//! One module a command.

mod check;
mod completions;
mod init;
pub(crate) mod report;
mod run;
mod schema;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Start a store, drive a workload against it and score the history
    Run(run::Args),
    /// Score histories: ours or Jepsen's
    Check(check::Args),
    /// Write a folder's report.html again
    Report(report::Args),
    /// Write the shipped workloads and campaigns into DIR/workloads
    Init(init::Args),
    /// Print the JSON Schema of workload files, for editors
    Schema(schema::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn execute(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Run(args) => run::execute(args),
            Self::Check(args) => check::execute(args),
            Self::Report(args) => report::execute(args),
            Self::Init(args) => init::execute(args),
            Self::Schema(args) => schema::execute(args),
            Self::Completions(args) => completions::execute(args),
        }
    }
}
