//! Holds the folders of a campaign against its plan.

use std::collections::{BTreeSet, HashSet};

use super::Results;
use crate::{
    CampaignFolder, PlannedTrial, Shard,
    cell::{Cell, Gap},
    folder::Progress,
    plan::PlannedCell,
    settings::Settings,
};

impl CampaignFolder {
    /// What this folder holds of one shard, or of the whole plan.
    pub fn results(&self, shard: Option<Shard>) -> Results {
        let cells = cells(std::slice::from_ref(self), shard);
        Results {
            path: self.path.clone(),
            campaign: Some(self.plan.name.clone()),
            cells,
            warnings: Vec::new(),
        }
    }
}

/// The cells of `parts`, which are one or more folders with the same plan.
pub(super) fn cells(parts: &[CampaignFolder], only: Option<Shard>) -> Vec<Cell> {
    let plan = &parts[0].plan;
    let trials = plan.trials(only);
    let shards = parts.iter().flat_map(CampaignFolder::shards).collect();
    let read = |cell: &PlannedCell| {
        let planned: Vec<_> = trials.iter().filter(|trial| trial.cell == cell.name).collect();
        (!planned.is_empty()).then(|| read_cell(cell, &planned, parts, &shards))
    };
    plan.cells.iter().filter_map(read).collect()
}

fn read_cell(
    planned: &PlannedCell,
    trials: &[&PlannedTrial],
    parts: &[CampaignFolder],
    shards: &BTreeSet<Shard>,
) -> Cell {
    let mut cell = Cell {
        name: planned.name.clone(),
        group: planned.group.clone(),
        settings: Settings::parse(&planned.workload),
        ..Cell::default()
    };
    let (mut missing, mut causes) = (Vec::new(), HashSet::new());
    for &trial in trials {
        let before = cell.trials.len();
        let mut failure = None;
        for part in parts {
            match part.progress(trial) {
                Progress::Done(done) => cell.trials.push(*done),
                Progress::Failed(cause) => failure = Some((part, cause)),
                Progress::Missing => {}
            }
        }
        if cell.trials.len() == before {
            match failure {
                Some((part, cause)) => cell.gaps.push(failed(part, trial, &cause, &mut causes)),
                None => missing.push(trial),
            }
        }
    }
    if !missing.is_empty() {
        let cause =
            format!("missing {} of its {} trials: {}", missing.len(), trials.len(), blame(&missing, shards));
        cell.gaps.push(Gap { cause, command: None });
    }
    cell
}

/// A cell that cannot start fails in the same way in every trial, which is spelt out once.
fn failed(part: &CampaignFolder, trial: &PlannedTrial, cause: &str, told: &mut HashSet<String>) -> Gap {
    let without_folder = cause.replace(&format!("{}/{}/", trial.cell_folder, trial.number), "");
    let cause = if told.insert(without_folder) { cause } else { "as above" };
    Gap {
        cause: format!("trial {} could not be carried out: {cause}", trial.number),
        command: Some(part.cell(&trial.cell_folder).repeat_command(Some(trial.seed))),
    }
}

/// Why trials are missing, given the shards that are known to have begun.
fn blame(missing: &[&PlannedTrial], shards: &BTreeSet<Shard>) -> String {
    let Some(any) = shards.last() else {
        return "the campaign did not finish; run it again on the same folder".into();
    };
    let owners: BTreeSet<Shard> = missing.iter().map(|trial| any.owner_of(trial.position)).collect();
    let describe = |shard: &Shard| {
        format!("shard {shard} {}", if shards.contains(shard) { "did not finish" } else { "is missing" })
    };
    owners.iter().map(describe).collect::<Vec<_>>().join(", ")
}
