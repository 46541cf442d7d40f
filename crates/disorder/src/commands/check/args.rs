//! The flags of `disorder check`.

use std::{path::PathBuf, time::Duration};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use disorder_history::{Format, ReadOptions};
use disorder_report::{Limits, Options, Share, Solver};

const AFTER_HELP: &str = "\
Examples:
  disorder check history.jsonl                       how far is it from linearizable?
  disorder check history.jsonl --max-i 0             exit 1 unless it is linearizable
  disorder check store/latest --report report.html   a Jepsen result folder, with charts
  disorder check logs/*.log --json                   one JSON object a line, one for each file
  ssh host cat history.edn.gz | disorder check -

Exit codes:
  0  scored, and within every limit (with no limit, also when not linearizable)
  1  a limit is exceeded, or an anomaly was found
  2  bad usage or input, or a limit on a history in which no operation succeeded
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

    /// Also write a page with charts and timelines [default: report.html]
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = super::report::PAGE)]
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

    /// The value that every key starts with [default: nil]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    initial: Option<String>,

    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// The most inversions of any one operation; 0 demands linearizability
    #[arg(long, value_name = "N")]
    max_i: Option<u64>,

    /// The most inversions over all keys
    #[arg(long, value_name = "N")]
    max_i_sum: Option<u64>,

    /// Every read must return one of the last N writes
    #[arg(long, value_name = "N")]
    max_k: Option<u64>,

    /// The most that reads may lag, such as 50ms
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    max_delta: Option<Duration>,

    /// The most that operations may have to be widened to make the history linearizable
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    max_gamma: Option<Duration>,

    /// The greatest share of reads that may be stale, such as 0.05 or 5%
    #[arg(long, value_name = "SHARE")]
    max_stale_reads: Option<Share>,

    /// The most acknowledged writes that may be missing from the final reads
    #[arg(long, value_name = "N")]
    max_lost_writes: Option<u64>,

    /// The most keys on which the final reads may disagree
    #[arg(long, value_name = "N")]
    max_diverged_keys: Option<u64>,
}

fn solvers() -> impl TypedValueParser<Value = Solver> {
    PossibleValuesParser::new(["full", "paper"])
        .map(|name| if name == "paper" { Solver::Paper } else { Solver::Full })
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name())).try_map(|name| name.parse())
}

impl Args {
    pub(super) fn read_options(&self) -> ReadOptions {
        let options = self.format.into_iter().fold(ReadOptions::default(), ReadOptions::with_format);
        self.initial.as_deref().into_iter().fold(options, ReadOptions::with_initial)
    }

    pub(super) fn options(&self) -> Options {
        let mut limits = Limits::default();
        LimitArgs {
            max_i: limits.max_i,
            max_i_sum: limits.max_i_sum,
            max_k: limits.max_k,
            max_delta: limits.max_delta,
            max_gamma: limits.max_gamma,
            max_stale_reads: limits.max_stale_reads,
            max_lost_writes: limits.max_lost_writes,
            max_diverged_keys: limits.max_diverged_keys,
        } = self.limits;
        (Options::default().budget(self.budget).solver(self.solver).limits(limits))
            .orders(self.orders)
            .charts(self.report.is_some())
    }
}
