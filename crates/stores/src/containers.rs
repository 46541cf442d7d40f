//! What the stores that run in containers share.

use anyhow::Result;
use disorder_cluster::Containers;
use disorder_harness::{Ability, Mistake};

use crate::setup::Run;

/// The image that the workload names, or else the environment `variable`, or else the `official` one.
pub(crate) fn choose_image(named: Option<&str>, variable: &str, official: &str) -> String {
    let selected = || std::env::var(variable).ok().filter(|image| !image.is_empty());
    named.map(str::to_owned).or_else(selected).unwrap_or_else(|| official.to_owned())
}

pub(crate) fn validate_size(nodes: usize) -> Result<(), Mistake> {
    let most = Containers::MOST_NODES;
    Mistake::when(
        !(1..=most).contains(&nodes),
        "store.nodes",
        format!("{nodes} nodes cannot run in containers"),
        format!("use a number from 1 to {most}"),
    )
}

/// Refuses a `setting` that is `given` beside `[store.existing]`, where it would have no effect.
pub(crate) fn refuse_for_existing(given: bool, setting: &str) -> Result<(), Mistake> {
    let problem = format!("`{setting}` is for nodes that disorder starts, and this cluster exists already");
    Mistake::when(given, format!("store.{setting}"), problem, format!("remove `{setting}`"))
}

/// Makes places for the nodes, and refuses a run whose faults could not be applied there.
pub(crate) async fn prepare(run: &Run<'_>, nodes: usize, ports: &[u16]) -> Result<Containers> {
    let containers = Containers::new(&run.id, &run.logs, nodes, ports).await?;
    let needs = run.plan.needs();
    if needs.contains(&Ability::Delay) {
        containers.try_delays().await?;
    }
    if needs.contains(&Ability::Partition) {
        containers.try_cuts().await?;
    }
    if needs.contains(&Ability::Loss) {
        containers.try_losses().await?;
    }
    Ok(containers)
}
