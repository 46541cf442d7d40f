//! Answers the shrinker's questions by running the store. Answers come from the journal, so a hunt that is
//! resumed asks the same questions and repeats no run.

use std::time::Duration;

use anyhow::Result;

use super::runner::Runner;
use super::schedule::Schedule;
use super::shrink::{FRESH_RUNS, Oracle, Standard};
use super::trial::{Stage, Trial};

pub(super) struct Reruns<'a, 'b> {
    pub(super) runner: &'a mut Runner<'b>,
    pub(super) first: &'a Trial,
    /// On the hunt's clock.
    pub(super) deadline: Duration,
}

impl Reruns<'_, '_> {
    /// The runs of `schedule` that failed as the first did, and the others.
    fn tally(&self, stage: Stage, schedule: &Schedule) -> (usize, usize) {
        let runs = self.runner.folder.of(stage).filter(|trial| trial.schedule == *schedule);
        let failures = runs.clone().filter(|trial| trial.outcome.is_like(&self.first.outcome)).count();
        (failures, runs.count() - failures)
    }

    /// Runs `schedule` up to `count` times at once.
    async fn run(&mut self, stage: Stage, schedule: &Schedule, count: usize) -> Result<()> {
        let last = self.runner.folder.of(stage).map(|trial| trial.number).max().unwrap_or(0);
        for number in (last + 1..).take(count.min(self.runner.hunt.jobs)) {
            self.runner.start(stage, number, schedule.clone())?;
        }
        while self.runner.next().await?.is_some() {}
        Ok(())
    }
}

impl Oracle for Reruns<'_, '_> {
    fn admits(&self, schedule: &Schedule) -> bool {
        let hunt = self.runner.hunt;
        // The workload's own faults may be unfair, and that is the user's choice.
        let is_fair =
            hunt.allowed.is_fair(&schedule.faults) || !hunt.allowed.is_fair(&self.first.schedule.faults);
        is_fair && schedule.suits(&hunt.workload)
    }

    async fn meets(&mut self, change: &str, schedule: &Schedule, standard: Standard) -> Result<Option<bool>> {
        let mut has_run = false;
        loop {
            let (failures, passes) = self.tally(Stage::Shrink, schedule);
            if failures >= standard.failures || passes > standard.passes {
                if has_run {
                    self.runner.say(&format!("{change}: failed in {failures} of {}", failures + passes));
                }
                return Ok(Some(failures >= standard.failures && passes <= standard.passes));
            }
            if self.runner.elapsed() >= self.deadline {
                return Ok(None);
            }
            self.runner.status(format!("Shrinking: {change}"));
            // Only as many as can change the answer.
            let useful = (standard.failures - failures).max(standard.passes + 1 - passes);
            self.run(Stage::Shrink, schedule, useful).await?;
            has_run = true;
        }
    }

    async fn measure(&mut self, schedule: &Schedule) -> Result<usize> {
        loop {
            let (failures, passes) = self.tally(Stage::Fresh, schedule);
            let runs = failures + passes;
            if runs >= FRESH_RUNS {
                self.runner.say(&format!("fresh runs: failed in {failures} of {runs}"));
                return Ok(failures);
            }
            self.runner
                .status(format!("Fresh runs: {failures} of {runs} have failed, {} to go", FRESH_RUNS - runs));
            self.run(Stage::Fresh, schedule, FRESH_RUNS - runs).await?;
        }
    }
}
