//! Finds runs' containers and networks by label, and removes them.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Result, bail};

use super::engine::{absence, ask};

/// On all that a run creates; the value is the run's id.
pub(super) const RUN_LABEL: &str = "disorder.run";
/// On the container that a run starts first, and that ends when the run's process does. Unlike a process
/// id, it means the same to every user, namespace and machine that shares the engine.
pub(super) const LEASE_LABEL: &str = "disorder.lease";

const ATTEMPTS: u32 = 20;
const PAUSE: Duration = Duration::from_millis(250);
const CONTAINERS: &[&str] = &["ps", "--all"];
const NETWORKS: &[&str] = &["network", "ls"];

/// What [`sweep_containers`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Swept {
    /// The names of the containers that it removed, with their volumes.
    pub containers: Vec<String>,
    /// The names of the networks that it removed.
    pub networks: Vec<String>,
    /// How many runs are still going, and were left alone.
    pub live_runs: usize,
    /// Why it could not look, if no engine answers.
    pub no_engine: Option<String>,
}

/// Removes the containers, volumes and networks that killed runs left. Live runs keep theirs.
pub async fn sweep_containers() -> Result<Swept> {
    let mut swept = Swept { no_engine: absence().await, ..Swept::default() };
    if swept.no_engine.is_some() {
        return Ok(swept);
    }
    // Leases are listed last: a run has its lease before anything else, so one that is seen here
    // without a lease has lost it.
    let run_id = format!("{{{{.Label \"{RUN_LABEL}\"}}}}");
    let mut runs = list(CONTAINERS, RUN_LABEL, &run_id).await?;
    runs.extend(list(NETWORKS, RUN_LABEL, &run_id).await?);
    let leases =
        ["ps", "--all", "--filter=status=created", "--filter=status=running", "--filter=status=paused"];
    let live = list(&leases, LEASE_LABEL, &run_id).await?;

    swept.live_runs = live.len();
    for run in runs.difference(&live) {
        let (containers, networks) = belongings(run).await?;
        remove_run(run).await?;
        swept.containers.extend(containers);
        swept.networks.extend(networks);
    }
    Ok(swept)
}

async fn list(command: &[&str], label: &str, format: &str) -> Result<BTreeSet<String>> {
    let listing = ask(&[command, &[&format!("--filter=label={label}"), "--format", format]].concat()).await?;
    Ok(listing.lines().map(str::to_owned).collect())
}

/// The names of a run's containers, and of its networks.
async fn belongings(run: &str) -> Result<(BTreeSet<String>, BTreeSet<String>)> {
    let label = format!("{RUN_LABEL}={run}");
    tokio::try_join!(list(CONTAINERS, &label, "{{.Names}}"), list(NETWORKS, &label, "{{.Name}}"))
}

/// Returns once the engine lists nothing of the run. Its complaints count only if something stays,
/// since a sidecar that is removing itself makes it complain too.
pub(super) async fn remove_run(run: &str) -> Result<()> {
    let mut complaint = String::new();
    for _ in 0..ATTEMPTS {
        let (containers, networks) = belongings(run).await?;
        let (verb, names): (&[&str], _) = match (containers.is_empty(), networks.is_empty()) {
            (true, true) => return Ok(()),
            (true, false) => (&["network", "rm"], networks),
            (false, _) => (&["rm", "--force", "--volumes"], containers),
        };
        let arguments: Vec<&str> = verb.iter().copied().chain(names.iter().map(String::as_str)).collect();
        if let Err(error) = ask(&arguments).await {
            complaint = format!("{error:#}");
            tokio::time::sleep(PAUSE).await;
        }
    }
    bail!("cannot remove the containers of run {run}: {complaint}")
}
