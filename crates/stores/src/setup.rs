//! From a store's settings to a running store.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use async_trait::async_trait;
use disorder_cluster::{Cluster, find_program};
use disorder_harness::fault_parts::Program;
use disorder_harness::{Ability, Mistake, Model, Plan, Store, eventually, remove_keys};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::abilities::Abilities;
use crate::existing::Existing;
use crate::help::{NamedIn, explain};
use crate::probe::Service;
use crate::{AnyStore, StoreConfig};

/// Blanking out a value such as `1` would only garble messages.
const SHORTEST_SECRET: usize = 4;
/// Shorter words, such as `data`, are parts of too many others.
const SHORTEST_WORD: usize = 6;

/// What each store's settings provide.
#[async_trait]
pub(crate) trait Setup: Send + Sync {
    /// Refuses settings that cannot work. Paths start with `store.`.
    fn validate(&self, plan: &Plan) -> Result<(), Mistake>;

    /// Refuses what a `restart` could not run as the `server`.
    fn validate_server(&self, server: &[String]) -> Result<(), Mistake> {
        let fix = "name one executable, and put its settings in [store.settings]";
        Mistake::when(server.len() != 1, "server", "this kind of store takes a server without arguments", fix)
    }

    /// How many nodes faults can aim at.
    fn nodes(&self) -> usize;

    /// What the store can do with these settings.
    fn abilities(&self) -> Abilities;

    /// About how long the nodes wait before they take one of their number for dead.
    fn failure_timeout(&self) -> Duration {
        Duration::from_secs(1)
    }

    /// Whether the nodes that disorder starts are containers.
    fn in_containers(&self) -> bool {
        false
    }

    /// Whether the user's own programs serve the requests, so that the optional ones may be missing.
    fn runs_own_programs(&self) -> bool {
        false
    }

    /// Whether each client is a process, so that hundreds would be too many.
    fn has_client_processes(&self) -> bool {
        false
    }

    /// Whether it holds only one key of this `model`.
    fn has_one_key(&self, _model: &Model) -> bool {
        false
    }

    /// The user's own cluster, if the store is not ours to start.
    fn existing(&self) -> Option<&Existing>;

    /// How to recognise its servers, if disorder speaks to them itself.
    fn service(&self) -> Option<&'static Service> {
        None
    }

    /// One line for the summary.
    fn describe(&self) -> String;

    /// Starts or joins the store and waits until it serves. Dropping the future, as Ctrl-C does, or
    /// failing must leave nothing behind.
    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>>;

    /// Removes what a run that is over left in the user's cluster. It may have written these `keys`.
    async fn clean(&self, run: &Run<'_>, keys: Vec<String>) -> Result<()> {
        remove_and_close(self.start(run).await?, keys).await
    }
}

pub(crate) async fn remove_and_close(store: Arc<dyn Store>, keys: Vec<String>) -> Result<()> {
    remove_keys(&*store, keys.into_iter()).await.and(store.close().await)
}

/// The run that a store is started for.
pub(crate) struct Run<'a> {
    /// Twelve hexadecimal digits that no other run has, whatever its seed.
    pub(crate) id: String,
    pub(crate) plan: &'a Plan,
    /// Where nodes' logs go. It may not exist yet.
    pub(crate) logs: PathBuf,
}

/// Where the nodes that disorder starts run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RunsOn {
    /// As local processes.
    Processes,
    /// In containers.
    Containers,
}

/// The servers' versions as [`Store::version`] gives them: each once, in order.
pub(crate) fn join_versions(versions: impl IntoIterator<Item = String>) -> Option<String> {
    let distinct: BTreeSet<String> = versions.into_iter().filter(|version| !version.is_empty()).collect();
    (!distinct.is_empty()).then(|| Vec::from_iter(distinct).join(", "))
}

impl StoreConfig {
    /// Checks these settings, and that the store can do all that `plan` asks.
    pub fn validate(&self, plan: &Plan) -> Result<(), Mistake> {
        let setup = self.setup();
        setup.existing().map_or(Ok(()), Existing::validate)?;
        Mistake::when(
            setup.existing().is_some_and(|existing| existing.allow_eviction)
                && !matches!(self.0, AnyStore::Redis(_)),
            "store.existing.allow_eviction",
            "only Redis evicts keys",
            "remove it",
        )?;
        setup.validate(plan)?;
        plan.validate(setup.nodes(), &|ability| self.lacks(ability))?;
        later_servers(plan).try_for_each(|(path, server)| {
            setup.validate_server(server.words()).map_err(|mistake| Mistake { path, ..mistake })
        })
    }

    /// Why the store cannot do this, if it cannot.
    pub fn lacks(&self, ability: Ability) -> Option<String> {
        let setup = self.setup();
        match setup.existing() {
            Some(_) if !ability.is_of_clients() => Some(
                "disorder does not control an existing cluster's nodes; there a fault is your own commands, \
                 with `kind = \"command\"`"
                    .to_owned(),
            ),
            _ => setup.abilities().lacks(ability),
        }
    }

    /// Whether it holds only one key of this `model`, so that a load can neither have more nor replace it.
    pub fn has_one_key(&self, model: &Model) -> bool {
        self.setup().has_one_key(model)
    }

    /// Why the final reads cannot show nodes that disagree, if they cannot.
    pub fn hides_divergence(&self) -> Option<String> {
        self.setup().abilities().lacks(Ability::CompareCopies)
    }

    /// The store and its settings in one line.
    pub fn describe(&self) -> String {
        self.setup().describe()
    }

    /// The passwords that the store will use, and what its servers' environment holds, for [`Plan::secrets`].
    pub fn secrets(&self) -> Vec<String> {
        let password = self.setup().existing().and_then(|existing| existing.password().ok().flatten());
        let values = self.env().into_iter().flat_map(|variables| variables.values());
        // A value is printed with its placeholders filled in, so the text between them is what to look for.
        let pieces = values.flat_map(|value| {
            value.split('{').map(|it| it.split_once('}').map_or(it, |(_, text)| text)).chain([&**value])
        });
        let pieces: Vec<&str> =
            pieces.flat_map(str::lines).map(str::trim).filter(|it| it.len() >= SHORTEST_SECRET).collect();
        // Its words outlast quoting and escaping, and one of them may be the password in an address.
        let words = pieces.iter().flat_map(|piece| piece.split(|letter: char| !letter.is_alphanumeric()));
        let words = words.filter(|word| word.len() >= SHORTEST_WORD);
        let mut secrets: Vec<String> =
            pieces.iter().copied().chain(words).map(str::to_owned).chain(password).collect();
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets
    }

    /// Starts the store, or joins an existing one, and waits until it serves. Nodes log into `logs`.
    pub async fn start(&self, plan: &Plan, logs: &Path) -> Result<Arc<dyn Store>> {
        self.validate(plan)?;
        for (path, server) in later_servers(plan).filter(|_| !self.runs_own_programs()) {
            let program = server.words().concat();
            find_program(&program)
                .with_context(|| format!("cannot find `{program}`. Install it, or change `{path}`"))?;
        }
        match self.setup().start(&Run::new(plan, logs)).await {
            Ok(store) => Ok(store),
            Err(error) => Err(explain(error, self.setup(), NamedIn::Workload, plan).await),
        }
    }

    /// Removes what a killed run with this [`Plan::id`] left in the user's cluster. `keys` are its [`Plan::key_list`].
    pub async fn clean(&self, plan: &Plan, logs: &Path, keys: Vec<String>) -> Result<()> {
        let cleaned = self.setup().clean(&Run::new(plan, logs), keys).await;
        cleaned.map_err(|error| anyhow!(plan.redact(&format!("{error:#}"))))
    }
}

/// Those that restarts bring in, each with the path of its setting.
fn later_servers(plan: &Plan) -> impl Iterator<Item = (String, &Program)> {
    plan.faults.iter().enumerate().flat_map(|(index, fault)| {
        let of_steps =
            fault.steps.iter().enumerate().map(|(place, step)| (format!("steps.{place}."), &step.server));
        of_steps.chain([(String::new(), &fault.server)]).filter_map(move |(step, server)| {
            Some((format!("faults.{index}.{step}server"), server.as_ref()?))
        })
    })
}

/// Repeats `probe` until it succeeds, but fails at once, with its log, if a node ends.
pub(crate) async fn until_ready<T, F>(
    cluster: &dyn Cluster,
    limit: Duration,
    probe: impl FnMut() -> F,
) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let watch = async {
        loop {
            tokio::time::sleep(Duration::from_millis(500)).await;
            cluster.check().await?;
        }
    };
    tokio::select! {
        ready = eventually(limit, probe) => ready,
        ended = watch => ended,
    }
}

/// Finds a server's executable, or says how to install it. `packages` are for apt, dnf and Homebrew.
pub(crate) fn find_server(program: &str, [apt, dnf, brew]: [&str; 3]) -> Result<PathBuf> {
    find_program(program).with_context(|| {
        format!(
            "cannot find `{program}`. Install it, or name another with `server` in [store]:\n    \
             Debian, Ubuntu:  sudo apt-get install {apt}\n    \
             Fedora:          sudo dnf install {dnf}\n    \
             macOS:           brew install {brew}"
        )
    })
}

impl<'a> Run<'a> {
    fn new(plan: &'a Plan, logs: &Path) -> Self {
        Self {
            id: format!("{:012x}", plan.id.unwrap_or_else(rand::random) >> 16),
            plan,
            logs: logs.to_owned(),
        }
    }

    /// What the run's keys start with in a store that has other keys too.
    pub(crate) fn key_prefix(&self) -> String {
        format!("disorder:{}:", self.id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_blanked_out_however_a_server_prints_it() {
        let settings = r#"env = { KEY = "BEGIN\nab+cd\nEND", DSN = "pg://me:hunter2@{host}/db", QUOTED = 'correct"battery' }"#;
        let mut plan = Plan::default();
        plan.secrets =
            StoreConfig::from_settings("custom", settings.parse::<toml::Table>().unwrap()).unwrap().secrets();
        let printed = plan.redact("  ab+cd\n  bad password hunter2\n  correct%22battery in the database");
        assert_eq!(printed, "  [secret]\n  bad password [secret]\n  [secret]%22[secret] in the database");
    }
}
