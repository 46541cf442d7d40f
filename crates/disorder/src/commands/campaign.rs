//! `disorder campaign`: runs every cell of a matrix several times, and compares them.

use std::{fmt::Write as _, path::PathBuf, process::ExitCode, time::Duration};

use anyhow::bail;
use disorder_analysis::{Share, words::shell_word};
use disorder_campaign::{CampaignFolder, Comparison, Gate, PlannedTrial, Results, Shard, Trend};
use disorder_history::escape;
use disorder_report::campaign::{check_folder, publish};
use disorder_report::terminal::{self, rough, tell};
use disorder_trials::campaign::{self, Campaign, CampaignFile, Completion};
use disorder_workload::Override;

use crate::{out_folder::OutFolder, pages};

const AFTER_HELP: &str = "\
Examples:
  disorder campaign workloads/campaigns/redis-configurations.toml --dry-run
  disorder campaign workloads/campaigns/redis-chaos.toml --out chaos
  disorder campaign workloads/campaigns/redis-chaos.toml --out chaos --trials 8
  disorder campaign workloads/campaigns/redis-chaos.toml --out part --shard 2/4
  disorder campaign workloads/campaigns/nightly.toml --baseline baseline

With the same --out it resumes, and more --trials extend it. With --baseline it
exits 1 on a regression.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// The campaign file
    #[arg(value_name = "CAMPAIGN.toml")]
    file: PathBuf,

    /// The folder for the results; one that has some of them is resumed [default: results/runs/NAME/TIMESTAMP]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Trials of each cell, in place of the file's; more than --out has extend it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    trials: Option<u16>,

    /// The seed that the trials' seeds are derived from, in place of the file's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Change a setting in every cell, such as load.duration=2s
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<Override>,

    /// How long each trial may spend on scoring, in place of the file's
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    budget: Option<Duration>,

    /// Run only the K-th of N fixed shares of the plan
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Fail if consistency regressed from this baseline, campaign or set of runs
    #[arg(long, value_name = "DIR")]
    baseline: Option<PathBuf>,

    /// The least rise of i, Δ or lost writes that is a regression [default: 25%]
    #[arg(long, value_name = "SHARE", requires = "baseline")]
    min_effect: Option<Share>,

    /// Also fail if availability fell or p99 latency rose
    #[arg(long, requires = "baseline")]
    performance: bool,

    /// Add the results to this history of nights, and draw it in the report
    #[arg(long, value_name = "FILE", conflicts_with = "shard")]
    trend: Option<PathBuf>,

    /// Check the cells and list the trials, without running any
    #[arg(long, conflicts_with = "json")]
    dry_run: bool,

    /// Print the comparison as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut file = CampaignFile::load(&args.file)?;
    file.trials = args.trials.unwrap_or(file.trials);
    file.seed = args.seed.unwrap_or(file.seed);
    file.budget = args.budget.or(file.budget);
    let campaign = Campaign::new(&file, &args.set)?;

    // Whatever is wrong with these must show now, and not after hours of trials.
    let gate = load_gate(&args)?;
    args.trend.as_deref().map(Trend::load).transpose()?;
    campaign.warnings.iter().for_each(|warning| tell(&format!("Warning: {warning}.")));
    let needed = gate.as_ref().map_or(0, |gate| gate.trials_needed(&campaign.plan));
    if usize::from(file.trials) < needed {
        tell(&format!(
            "Warning: a gate on these cells may need {needed} trials a side, not {}.",
            file.trials
        ));
    }
    if args.dry_run {
        let trials = campaign.plan.trials(args.shard);
        terminal::print_prose(&format!(
            "{}\n{}",
            listing(&trials),
            overview(&campaign, &trials, args.shard)
        ))?;
        return Ok(ExitCode::SUCCESS);
    }

    let out = OutFolder::resumable(args.out.clone(), &file.name)?;
    let folder = CampaignFolder::claim(&out, &campaign.plan, args.shard)?;
    check_folder(&out, gate.is_some(), args.trend.is_some())?;
    let trials = folder.plan().trials(args.shard);
    tell(&format!("{} Results go to {}.", overview(&campaign, &trials, args.shard), out.display()));
    if campaign::run(&campaign, &folder, &trials)? == Completion::Interrupted {
        pages::write_campaign(&out)?;
        bail!("interrupted; to resume, run this again with --out {}", shell_word(&out.to_string_lossy()));
    }

    let mut comparison = Comparison::campaign(&folder.results(args.shard), gate.as_ref());
    tell("");
    terminal::print_comparison(&comparison, args.json)?;
    let extended = args.trend.as_ref().map_or(Ok(()), |trend| Ok(comparison.extend_trend(trend)?));
    let published = match args.shard {
        Some(_) => pages::write_campaign(&out),
        None => publish(&comparison, &out).map_err(Into::into),
    };
    if published.is_ok() && !args.json {
        terminal::print_page_path(&out)?;
    }
    Ok(terminal::conclude(comparison.verdict(), [extended, published].into_iter().filter_map(Result::err)))
}

fn load_gate(args: &Args) -> anyhow::Result<Option<Gate>> {
    let Some(baseline) = &args.baseline else { return Ok(None) };
    if args.shard.is_some() {
        bail!(
            "one shard has too little evidence for a gate; run the shards without --baseline, and then \
             `disorder compare --gate BASELINE SHARD...`"
        );
    }
    Ok(Some(Gate::new(Results::load(baseline)?, args.min_effect).performance(args.performance)))
}

fn listing(trials: &[PlannedTrial]) -> String {
    let mut text = String::from("trial  seed        cell\n");
    for PlannedTrial { cell, number, seed, .. } in trials {
        let _ = writeln!(text, "{number:<5}  {seed:<10}  {}", escape(cell));
    }
    text
}

fn overview(campaign: &Campaign, trials: &[PlannedTrial], shard: Option<Shard>) -> String {
    let durations = trials.iter().map(|trial| campaign.load_duration(&trial.cell));
    format!(
        "{}{}: {} trial{}, with {} of load in all.",
        escape(campaign.plan.name()),
        shard.map(|shard| format!(", shard {shard}")).unwrap_or_default(),
        trials.len(),
        if trials.len() == 1 { "" } else { "s" },
        rough(durations.fold(Duration::ZERO, Duration::saturating_add)),
    )
}
