//! Multiplies a campaign's workloads by its matrix.

use std::{collections::HashMap, time::Duration};

use anyhow::{Context, bail, ensure};
use disorder_campaign::Plan;
use disorder_workload::{Override, Workload};

use super::file::{CampaignFile, Variant, is_reserved};

/// Far more than anyone will wait for; it keeps a slip in a matrix from filling the memory.
const MOST_TRIALS: usize = 100_000;

/// A plan whose every cell is a valid workload.
pub struct Campaign {
    /// Its cells and their trials.
    pub plan: Plan,
    /// What its cells can be seen not to put to the test.
    pub warnings: Vec<String>,
    pub(super) budget: Option<Duration>,
    /// By cell.
    pub(super) workloads: HashMap<String, Workload>,
}

impl Campaign {
    /// `last` are applied to every cell, after all that the file sets.
    pub fn new(file: &CampaignFile, last: &[Override]) -> anyhow::Result<Self> {
        if let Some(Override { path, .. }) = last.iter().find(|change| is_reserved(change)) {
            bail!("--set cannot change `{path}`, which a campaign chooses for each trial");
        }
        let factors = file.axes.iter().map(Vec::len).chain([file.workloads.len(), file.trials.into()]);
        ensure!(
            factors.fold(1, usize::saturating_mul) <= MOST_TRIALS,
            "a campaign has at most {MOST_TRIALS} trials"
        );

        let plan = Plan::new(&file.name, file.seed, file.trials);
        let mut campaign =
            Self { plan, warnings: Vec::new(), budget: file.budget, workloads: HashMap::new() };
        for path in &file.workloads {
            for variants in combinations(&file.axes) {
                let names: Vec<&str> = variants.iter().map(|variant| &*variant.name).collect();
                let own = variants.iter().flat_map(|variant| &variant.overrides);
                let overrides: Vec<Override> = file.common.iter().chain(own).chain(last).cloned().collect();
                let workload = Workload::load(path, &overrides);
                let workload = if names.is_empty() {
                    workload
                } else {
                    workload.with_context(|| format!("with {}", names.join("/")))
                };
                campaign.add(workload?, &names)?;
            }
        }
        Ok(campaign)
    }

    /// Cells are compared along the first axis, with all else equal. Workloads may have nothing in common, so no two
    /// of them share a group.
    fn add(&mut self, mut workload: Workload, variants: &[&str]) -> anyhow::Result<()> {
        let path = |variants: &[&str]| [&[&*workload.name], variants].concat().join("/");
        let (name, group) = (path(variants), path(variants.get(1..).unwrap_or_default()));
        ensure!(
            !self.workloads.contains_key(&name),
            "two cells are named {name}; give each workload its own `name`"
        );
        self.warnings.extend(workload.warnings().iter().map(|warning| format!("in {name}, {warning}")));
        (workload.name, workload.seed) = (name, None);
        self.plan.add_cell(&workload.name, &group, workload.to_toml()?);
        self.workloads.insert(workload.name.clone(), workload);
        Ok(())
    }

    /// How long the load of each trial of `cell` lasts.
    pub fn load_duration(&self, cell: &str) -> Duration {
        self.workloads.get(cell).map_or(Duration::ZERO, |workload| workload.load.duration.0)
    }
}

/// Every way to take one variant from each axis.
fn combinations(axes: &[Vec<Variant>]) -> Vec<Vec<&Variant>> {
    axes.iter().fold(vec![Vec::new()], |so_far, axis| {
        let extended =
            so_far.iter().flat_map(|start| axis.iter().map(move |variant| [&start[..], &[variant]].concat()));
        extended.collect()
    })
}
