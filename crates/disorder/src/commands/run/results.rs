//! Writes a run's summary and page: now and then while it goes on, and when it has ended.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_analysis::{Analysis, RunFolder, files};
use disorder_harness::Load;
use disorder_report::run::Page;

use crate::pages;

/// Nobody looks into the folder of a shorter run before it ends.
const LEAST_LOAD_REFRESHED: Duration = Duration::from_secs(30);

pub(super) fn are_refreshed(load: &Load) -> bool {
    load.duration.0 >= LEAST_LOAD_REFRESHED
}

pub(super) struct Results {
    pub(super) folder: RunFolder,
    /// A partial result that comes late must not replace the final one.
    are_final: Mutex<bool>,
}

impl Results {
    pub(super) fn new(folder: &RunFolder) -> Self {
        Self { folder: folder.clone(), are_final: Mutex::new(false) }
    }

    /// Makes `analysis` that of the run, which may still be going.
    pub(super) fn save(&self, analysis: &mut Analysis, is_partial: bool) -> Result<()> {
        analysis.label_as_run(self.folder.repeat_command(None), is_partial);
        let (mut json, path) = (Vec::new(), self.folder.summary());
        analysis.summary().write_json(&mut json)?;

        let mut are_final = self.are_final.lock().unwrap_or_else(PoisonError::into_inner);
        if *are_final {
            return Ok(());
        }
        *are_final = !is_partial;
        files::write(&path, &json).with_context(|| format!("cannot write {}", path.display()))?;
        pages::write_run(Page::new(analysis.summary()).charts(analysis), &self.folder)
    }
}
