//! Finds runs' containers, volumes and networks by label, and removes them.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Result, bail};
use futures_util::future::try_join_all;

use super::engine::{ask, why_unavailable};

/// On all that a run creates; the value is the run's id.
pub(super) const RUN_LABEL: &str = "disorder.run";
/// On the container that a run starts first, and that ends when the run's process does. Unlike a process
/// id, it means the same to every user, namespace and machine that shares the engine.
pub(super) const LEASE_LABEL: &str = "disorder.lease";

const ATTEMPTS: u32 = 20;
const PAUSE: Duration = Duration::from_millis(250);

/// A kind of thing that the engine keeps, and the commands for it.
struct Kind {
    word: &'static str,
    list: &'static [&'static str],
    name_format: &'static str,
    remove: &'static [&'static str],
}

/// Containers first, since they hold on to the rest.
const KINDS: [Kind; 3] = [
    Kind {
        word: "container",
        list: &["ps", "--all"],
        name_format: "{{.Names}}",
        remove: &["rm", "--force", "--volumes"],
    },
    Kind { word: "volume", list: &["volume", "ls"], name_format: "{{.Name}}", remove: &["volume", "rm"] },
    Kind { word: "network", list: &["network", "ls"], name_format: "{{.Name}}", remove: &["network", "rm"] },
];

/// What [`sweep_containers`] found.
#[derive(Clone, Debug, Default)]
pub struct Swept {
    /// What it removed, each as a kind and a name, such as `network disorder-1f2e-network`.
    pub removed: Vec<String>,
    /// How many runs are still going, and were left alone.
    pub live_runs: usize,
    /// Why it could not look, if no engine answers.
    pub no_engine: Option<String>,
}

/// Removes the containers, volumes and networks that killed runs left. Live runs keep theirs.
pub async fn sweep_containers() -> Result<Swept> {
    let mut swept = Swept { no_engine: why_unavailable().await, ..Swept::default() };
    if swept.no_engine.is_some() {
        return Ok(swept);
    }
    // Leases are listed last: a run has its lease before anything else, so one that is seen here
    // without a lease has lost it.
    let mut runs = BTreeSet::new();
    for kind in &KINDS {
        runs.extend(list_runs(kind.list, RUN_LABEL).await?);
    }
    let leases =
        ["ps", "--all", "--filter=status=created", "--filter=status=running", "--filter=status=paused"];
    let live = list_runs(&leases, LEASE_LABEL).await?;

    swept.live_runs = live.len();
    for run in runs.difference(&live) {
        let found = resources_of(run).await?;
        remove_run(run).await?;
        for (kind, names) in found {
            swept.removed.extend(names.iter().map(|name| format!("{} {name}", kind.word)));
        }
    }
    Ok(swept)
}

async fn list(command: &[&str], label: &str, format: &str) -> Result<BTreeSet<String>> {
    let listing = ask(&[command, &[&format!("--filter=label={label}"), "--format", format]].concat()).await?;
    Ok(listing.lines().map(str::to_owned).collect())
}

/// The runs that own the things with this label.
async fn list_runs(command: &[&str], label: &str) -> Result<BTreeSet<String>> {
    // Not `{{.Label NAME}}`, which Podman lacks.
    Ok(list(command, label, "{{.Labels}}").await?.iter().flat_map(|labels| run_ids(labels)).collect())
}

/// Docker prints labels as `a=1,b=2`, and Podman mostly as `map[a:1 b:2]`.
fn run_ids(labels: &str) -> impl Iterator<Item = String> {
    let ids = labels.split([',', ' ', '[', ']']);
    ids.filter_map(|label| Some(label.strip_prefix(RUN_LABEL)?.strip_prefix(['=', ':'])?.to_owned()))
}

/// The names of a run's things, by kind.
async fn resources_of(run: &str) -> Result<Vec<(&'static Kind, BTreeSet<String>)>> {
    let label = format!("{RUN_LABEL}={run}");
    let names = try_join_all(KINDS.iter().map(|kind| list(kind.list, &label, kind.name_format))).await?;
    Ok(KINDS.iter().zip(names).filter(|(_, names)| !names.is_empty()).collect())
}

/// Returns once the engine lists nothing of the run. Its complaints count only if something stays,
/// since a sidecar that is removing itself makes it complain too.
pub(super) async fn remove_run(run: &str) -> Result<()> {
    let mut complaint = String::new();
    for _ in 0..ATTEMPTS {
        let Some((kind, names)) = resources_of(run).await?.into_iter().next() else { return Ok(()) };
        let arguments: Vec<&str> =
            kind.remove.iter().copied().chain(names.iter().map(String::as_str)).collect();
        if let Err(error) = ask(&arguments).await {
            complaint = format!("{error:#}");
            tokio::time::sleep(PAUSE).await;
        }
    }
    bail!("cannot remove the containers of run {run}: {complaint}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_found_in_the_labels_of_docker_and_of_podman() {
        for labels in [
            "disorder.lease=,disorder.run=1f2e,disorder.runner=a",
            "map[disorder.lease: disorder.run:1f2e]",
            "map[disorder.run:1f2e not.disorder.run:a]",
        ] {
            assert_eq!(run_ids(labels).collect::<Vec<_>>(), ["1f2e"]);
        }
    }
}
