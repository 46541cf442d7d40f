//! The flags of `disorder check`.

use std::{path::PathBuf, time::Duration};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use disorder_analysis::{Options, RunFolder, Solver, models};
use disorder_history::{Alias, Format, ReadOptions, TimeUnit};

use super::limits::LimitFlags;

const AFTER_HELP: &str = "\
Examples:
  disorder check history.jsonl             how far is it from linearizable?
  disorder check history.jsonl --max-i 0   exit 1 unless it is linearizable
  disorder check store/latest --report     a Jepsen result folder, with charts
  disorder check logs/*.log --json         a line of JSON for each file
  ssh host cat history.edn.gz | disorder check -

Exit codes:
  0  within every limit; with none, measured, even if not linearizable
  1  a limit is exceeded, an anomaly was found, or its store broke down
  2  bad usage or input, a run that ended in error, or no operation succeeded
  3  undecided: a limit is neither proved to hold nor to be exceeded";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// History files (plain, gzip or zstd), Jepsen result folders or run folders; `-` is standard input
    #[arg(value_name = "HISTORY", required = true)]
    pub(super) histories: Vec<PathBuf>,

    /// Print the scores as JSON, one line for each history
    #[arg(long)]
    pub(super) json: bool,

    /// List each key's writes, in an order that attains the upper bound on i
    #[arg(long)]
    orders: bool,

    /// Also score one order of all the keys' operations (i_joint); this takes the budget once more
    #[arg(long)]
    joint: bool,

    /// Also write a page with charts and timelines [default: report.html]
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = RunFolder::PAGE)]
    pub(super) report: Option<PathBuf>,

    /// How long to search each history before settling for a range
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = humantime::parse_duration)]
    budget: Duration,

    /// How to find i; `paper` is the published search alone, which is exponential in i
    #[arg(long, default_value = "full", value_parser = solvers())]
    solver: Solver,

    /// The files' format, if their content does not tell
    #[arg(long, ignore_case = true, value_parser = formats())]
    format: Option<Format>,

    /// The histories' model, if their operations do not tell
    #[arg(long, value_parser = PossibleValuesParser::new(models::ALL.iter().map(|model| model.name)))]
    model: Option<String>,

    /// Our name for a field or an operation of yours, as in key=obj or read=0; ignore=NAME leaves a field out
    #[arg(long = "field", value_name = "OURS=THEIRS", value_parser = |text: &str| Alias::parse(text, &models::read_options()))]
    fields: Vec<Alias>,

    /// The value that every key starts with [default: nil]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    initial: Option<String>,

    /// What the files' times count [default: ns, unless they are plainly times since 1970]
    #[arg(long, value_name = "UNIT", ignore_case = true, value_parser = time_units())]
    time_unit: Option<TimeUnit>,

    #[command(flatten)]
    limits: LimitFlags,
}

fn solvers() -> impl TypedValueParser<Value = Solver> {
    PossibleValuesParser::new(["full", "paper"])
        .map(|name| if name == "paper" { Solver::Paper } else { Solver::Full })
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name())).try_map(|name| name.parse())
}

fn time_units() -> impl TypedValueParser<Value = TimeUnit> {
    PossibleValuesParser::new(TimeUnit::ALL.iter().map(|unit| unit.name())).try_map(|name| name.parse())
}

impl Args {
    pub(super) fn read_options(&self) -> ReadOptions {
        let mut options = self.fields.iter().cloned().fold(models::read_options(), ReadOptions::with_alias);
        if let Some(model) = &self.model {
            options = options.with_model(model);
        }
        if let Some(format) = self.format {
            options = options.with_format(format);
        }
        if let Some(initial) = &self.initial {
            options = options.with_initial(initial);
        }
        if let Some(unit) = self.time_unit {
            options = options.with_time_unit(unit);
        }
        options
    }

    pub(super) fn options(&self) -> Options {
        Options::default()
            .budget(self.budget)
            .solver(self.solver)
            .limits(self.limits.0.clone())
            .orders(self.orders)
            .joint(self.joint)
            .condensed(!self.json)
            .key_rows(self.json)
            .charts(self.report.is_some())
    }
}
