//! Notes what a run writes into the user's cluster, so that `disorder clean` can remove it if the run cannot.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use disorder_cluster::Scratch;
use disorder_harness::Plan;
use disorder_workload::{Document, Workload};
use serde::{Deserialize, Serialize};

const NOTE: &str = "existing.json";
const KEYS: &str = "keys";

#[derive(Serialize, Deserialize)]
struct Note {
    id: u64,
    /// Where the workload's relative paths start.
    working_folder: PathBuf,
    workload: String,
}

/// Makes `plan` list its keys there too. The note goes when it is dropped.
pub(crate) fn note(workload: &Workload, plan: &mut Plan) -> Result<Scratch> {
    let (scratch, id) = (Scratch::create()?, rand::random());
    let note = Note { id, working_folder: std::env::current_dir()?, workload: workload.to_toml()? };
    let path = scratch.path().join(NOTE);
    fs::write(&path, serde_json::to_vec(&note)?)
        .with_context(|| format!("cannot write {}", path.display()))?;
    (plan.id, plan.key_list) = (Some(id), Some(scratch.path().join(KEYS)));
    Ok(scratch)
}

/// Removes what a note in `folder` tells of, and says from where. It changes the working folder of the process.
pub(crate) async fn remove(folder: &Path) -> Result<Option<String>> {
    let Ok(json) = fs::read(folder.join(NOTE)) else { return Ok(None) };
    // A note that was cut short is of a run that had not begun.
    let Ok(Note { id, working_folder, workload }) = serde_json::from_slice(&json) else { return Ok(None) };
    // If it is gone, the workload may not need it.
    let _ = std::env::set_current_dir(working_folder);
    let workload = Workload::from_document(&Document::from_text(NOTE, workload)?, Path::new(""))?;
    let mut plan = workload.plan();
    plan.id = Some(id);
    let keys = fs::read_to_string(folder.join(KEYS)).unwrap_or_default();
    let keys = keys.lines().map(str::to_owned).collect();
    let removed = workload.store.clean(&plan, folder, keys).await;
    removed.with_context(|| format!("cannot remove what a run of {} left in its store", workload.name))?;
    Ok(Some(workload.name))
}
