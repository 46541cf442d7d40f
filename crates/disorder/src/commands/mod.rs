//! One module a command.

mod campaign;
mod check;
mod clean;
mod compare;
mod completions;
mod hunt;
mod init;
mod promote;
mod report;
mod run;
mod schema;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Start a store, drive a workload against it and score the history
    Run(run::Args),
    /// Score histories: ours, Jepsen's, or operations in CSV or JSON
    Check(check::Args),
    /// Run a matrix of configurations, each several times, and compare them
    Campaign(campaign::Args),
    /// Search for faults that break a workload's limits, and shrink them
    Hunt(hunt::Args),
    /// Put runs or campaigns side by side, or gate one against a baseline
    Compare(compare::Args),
    /// Make a finished campaign the baseline
    Promote(promote::Args),
    /// Write a folder's report.html again
    Report(report::Args),
    /// Write the shipped workloads and campaigns into DIR/workloads
    Init(init::Args),
    /// Remove the containers and scratch folders that killed runs left behind
    Clean(clean::Args),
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
            Self::Campaign(args) => campaign::execute(args),
            Self::Hunt(args) => hunt::execute(args),
            Self::Compare(args) => compare::execute(args),
            Self::Promote(args) => promote::execute(args),
            Self::Report(args) => report::execute(args),
            Self::Init(args) => init::execute(args),
            Self::Clean(args) => clean::execute(args),
            Self::Schema(args) => schema::execute(args),
            Self::Completions(args) => completions::execute(args),
        }
    }
}
