//! Runs trials until the store fails in one, or the time is up.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use disorder_analysis::units::counted;
use disorder_harness::Time;
use disorder_report::terminal::rough;
use rand::RngExt;

use super::draw::Drawer;
use super::novelty::Novelty;
use super::runner::Runner;
use super::schedule::Schedule;
use super::trial::{Judgement, Stage, Trial};

/// The trial without faults, which every shard runs first.
pub(super) const CONTROL: usize = 0;
const CONTROL_LOAD: Time = Time(Duration::from_secs(2));
/// A workload's own faults are tried as they are written, unless its load is longer than this.
const LONGEST_AS_WRITTEN: Duration = Duration::from_secs(120);
/// The share of trials that vary an earlier one.
const VARIATIONS: f64 = 0.3;
/// So many in a row that were not carried out mean that something else is wrong.
const MOST_FAILED_STARTS: usize = 10;

/// Returns the first trial in which the store failed.
pub(super) async fn search(runner: &mut Runner<'_>, novelty: &mut Novelty) -> Result<Option<Trial>> {
    let hunt = runner.hunt;
    let done: BTreeSet<usize> = runner.folder.of(Stage::Search).map(|trial| trial.number).collect();
    for trial in runner.folder.of(Stage::Search) {
        novelty.add(&trial.schedule, &trial.behaviours);
    }
    if !runner.folder.of(Stage::Search).any(|trial| trial.number != CONTROL || has_worked(&trial.outcome)) {
        control(runner, novelty).await?;
    }

    let is_ours = |number: &usize| hunt.shard.is_none_or(|shard| shard.owns(number - 1));
    let mut numbers = (1..).filter(is_ours).filter(|number| !done.contains(number));
    // However short the time, there is one trial with faults.
    let mut has_begun = done.iter().any(|&number| number != CONTROL);
    let mut failed_starts = 0;
    while first_finding(runner).is_none() {
        while runner.has_room()
            && !runner.is_interrupted()
            && (runner.elapsed() < hunt.length || !has_begun)
            && let Some(number) = numbers.next()
        {
            let schedule = draw(runner, novelty, number)?;
            runner.start(Stage::Search, number, schedule)?;
            has_begun = true;
        }
        let (trials, left) = (runner.folder.trials.len(), hunt.length.saturating_sub(runner.elapsed()));
        runner.status(format!(
            "Searching: {} so far, about {} left",
            counted(trials as u64, "trial"),
            rough(left)
        ));

        let Some(trial) = runner.next().await? else { break };
        show(runner, &trial, novelty.add(&trial.schedule, &trial.behaviours));
        failed_starts = if trial.outcome.was_carried_out() { 0 } else { failed_starts + 1 };
        if failed_starts == MOST_FAILED_STARTS {
            bail!(
                "{failed_starts} trials in a row could not be carried out; the last: {}",
                trial.outcome.detail()
            );
        }
    }
    runner.abandon().await?;
    Ok(first_finding(runner))
}

/// A store that broke down without faults ended an earlier attempt at the hunt, and has been mended since.
fn first_finding(runner: &Runner) -> Option<Trial> {
    let counts = |trial: &&Trial| trial.number != CONTROL || has_worked(&trial.outcome);
    runner.folder.of(Stage::Search).filter(counts).find(|trial| trial.outcome.is_finding()).cloned()
}

/// Faults can be blamed only if the store works without them.
async fn control(runner: &mut Runner<'_>, novelty: &mut Novelty) -> Result<()> {
    let mut schedule = Schedule { load: runner.hunt.workload.load.clone(), faults: Vec::new() };
    schedule.load.duration = CONTROL_LOAD;
    runner.status("Trying the workload without faults".to_owned());
    runner.start(Stage::Search, CONTROL, schedule)?;
    let trial = runner.next().await?.context("the first trial did not end")?;
    show(runner, &trial, novelty.add(&trial.schedule, &trial.behaviours));
    ensure!(
        has_worked(&trial.outcome),
        "the workload does not run even without faults: {}",
        trial.outcome.detail()
    );
    Ok(())
}

fn has_worked(outcome: &Judgement) -> bool {
    matches!(outcome, Judgement::Clean | Judgement::Broken { .. } | Judgement::Undecided { .. })
}

fn draw(runner: &Runner, novelty: &Novelty, number: usize) -> Result<Schedule> {
    let (workload, allowed) = (&runner.hunt.workload, &runner.hunt.allowed);
    let fits = workload.load.duration.0 <= LONGEST_AS_WRITTEN && allowed.covers(&workload.faults);
    if number == 1 && !workload.faults.is_empty() && fits {
        return Ok(Schedule { load: workload.load.clone(), faults: workload.faults.clone() });
    }
    let mut random = runner.random(Stage::Search, number);
    let parent = random.random_bool(VARIATIONS).then(|| novelty.choose(&mut random)).flatten();
    let schedule = Drawer::new(workload, allowed, random).schedule(parent);
    schedule.with_context(|| format!("found no schedule of {} that suits this store", allowed.describe()))
}

fn show(runner: &Runner, trial: &Trial, new_behaviours: usize) {
    let new = if new_behaviours > 0 && trial.number != CONTROL { ", new behaviour" } else { "" };
    runner.say(&format!(
        "trial {}: {}{new}; {}",
        trial.number,
        trial.outcome.label(),
        trial.schedule.outline()
    ));
    if let Some(detail) = trial.outcome.detail().lines().next() {
        runner.say(&format!("  {detail}"));
    }
}
