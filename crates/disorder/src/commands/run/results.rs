//! Writes a run's summary and page: now and then while it goes on, and when it has ended.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use disorder_analysis::{Analysis, RunFolder, files};
use disorder_harness::{Load, Recording};
use disorder_report::run::Page;

use super::facts::facts;
use crate::pages;
use crate::workload::Workload;

/// Nobody looks into the folder of a shorter run before it ends.
const LEAST_LOAD_REFRESHED: Duration = Duration::from_secs(30);

pub(super) fn are_refreshed(load: &Load) -> bool {
    load.duration.0 >= LEAST_LOAD_REFRESHED
}

pub(super) struct Results {
    workload: Workload,
    pub(super) folder: RunFolder,
    started: SystemTime,
    /// A partial result that comes late must not replace the final one.
    are_final: Mutex<bool>,
}

impl Results {
    pub(super) fn new(workload: &Workload, folder: &RunFolder, started: SystemTime) -> Self {
        Self { workload: workload.clone(), folder: folder.clone(), started, are_final: Mutex::new(false) }
    }

    /// `analysis` is of a load that has lasted `elapsed` so far.
    pub(super) fn save_partial(&self, mut analysis: Analysis, elapsed: Duration) -> Result<()> {
        let (summary, mut so_far) = (analysis.summary(), Recording::default());
        (so_far.duration, so_far.sent) = (elapsed, summary.operations);
        (so_far.succeeded, so_far.writes) = (summary.outcomes.answered(), summary.writes.unwrap_or(0));
        analysis.mark_partial();
        self.write(&mut analysis, so_far)
    }

    /// Makes `analysis` that of the run.
    pub(super) fn save(&self, analysis: &mut Analysis, recording: Recording) -> Result<()> {
        analysis.advise(&recording.advice);
        self.write(analysis, recording)
    }

    fn write(&self, analysis: &mut Analysis, recording: Recording) -> Result<()> {
        analysis.attach_run(facts(&self.workload, &self.folder, self.started, recording));
        let (mut json, path) = (Vec::new(), self.folder.summary());
        analysis.summary().write_json(&mut json)?;

        let mut are_final = self.are_final.lock().unwrap_or_else(PoisonError::into_inner);
        if *are_final {
            return Ok(());
        }
        *are_final = !analysis.summary().partial;
        files::write(&path, &json).with_context(|| format!("cannot write {}", path.display()))?;
        pages::write_run(Page::new(analysis.summary()).charts(analysis), &self.folder)
    }
}
