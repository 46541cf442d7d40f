//! `disorder schema`.

use std::process::ExitCode;

use disorder_workload::Workload;
use schemars::generate::SchemaSettings;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  disorder schema > workload.schema.json

An editor with a TOML language server uses it for a file that begins:
  #:schema ./workload.schema.json")]
pub(crate) struct Args {}

pub(crate) fn execute(_args: Args) -> anyhow::Result<ExitCode> {
    // Draft 7 is the newest that the common TOML language servers read.
    let schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<Workload>();
    disorder_report::terminal::print(&format!("{}\n", serde_json::to_string_pretty(&schema)?))?;
    Ok(ExitCode::SUCCESS)
}
