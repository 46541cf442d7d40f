//! Says which trial is running, and how long the rest will take.

use std::{collections::HashMap, time::Duration};

use disorder_campaign::PlannedTrial;
use disorder_history::escape;
use disorder_report::terminal::{rough, tell};
use indicatif::{ProgressBar, ProgressStyle};

use super::Campaign;

/// A line for each trial on standard error, and on a terminal a bar below them.
pub(super) struct Progress<'a> {
    campaign: &'a Campaign,
    bar: ProgressBar,
    /// How much longer than its load each finished trial took, by cell.
    overheads: HashMap<String, Vec<Duration>>,
}

impl<'a> Progress<'a> {
    pub(super) fn new(campaign: &'a Campaign, done: usize, total: usize) -> Self {
        let bar = ProgressBar::new(total as u64).with_position(done as u64);
        if let Ok(style) = ProgressStyle::with_template("{spinner} {bar:24} {pos}/{len} {wide_msg}") {
            bar.set_style(style);
        }
        bar.enable_steady_tick(Duration::from_millis(200));
        Self { campaign, bar, overheads: HashMap::new() }
    }

    /// `remaining` starts with the trial that begins now.
    pub(super) fn begin(&self, remaining: &[PlannedTrial]) {
        let PlannedTrial { cell, number, .. } = &remaining[0];
        self.bar.set_message(format!(
            "{}; running {}, trial {number}",
            self.time_left(remaining),
            escape(cell)
        ));
    }

    /// `remaining` starts with the trial that has ended.
    pub(super) fn end(&mut self, remaining: &[PlannedTrial], took: Duration, outcome: &str) {
        let PlannedTrial { cell, number, .. } = &remaining[0];
        let overhead = took.saturating_sub(self.campaign.load_duration(cell));
        self.overheads.entry(cell.clone()).or_default().push(overhead);
        self.bar.inc(1);
        let count = format!("{}/{}", self.bar.position(), self.bar.length().unwrap_or(0));
        let left = if self.bar.is_hidden() && remaining.len() > 1 {
            format!(" ({})", self.time_left(&remaining[1..]))
        } else {
            String::new()
        };
        self.say(&format!("[{count}] {cell}, trial {number}: {outcome}{left}"));
    }

    pub(super) fn say(&self, line: &str) {
        self.bar.suspend(|| tell(line));
    }

    /// A cell that has not run yet is taken to start and stop as fast as the others.
    fn time_left(&self, remaining: &[PlannedTrial]) -> String {
        let mean = |times: &[Duration]| times.iter().sum::<Duration>() / times.len().max(1) as u32;
        let usual = mean(&self.overheads.values().flatten().copied().collect::<Vec<_>>());
        let estimate = |trial: &PlannedTrial| {
            let overhead = self.overheads.get(&trial.cell).map_or(usual, |times| mean(times));
            self.campaign.load_duration(&trial.cell).saturating_add(overhead)
        };
        format!(
            "about {} left",
            rough(remaining.iter().map(estimate).fold(Duration::ZERO, Duration::saturating_add))
        )
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
