//! The `[store]` table for a store of the user's own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use disorder_cluster::Namespaces;
use disorder_harness::{Mistake, Plan, Store, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::transport;
use crate::abilities::Abilities;
use crate::containers::{refuse_for_existing, validate_size};
use crate::disk::NOT_IN_CONTAINERS;
use crate::existing::Existing;
use crate::protocol::{self, OptionalRequest, Placeholders, START_TIMEOUT, Template};
use crate::setup::{Run, Setup, remove_and_close};

const DEFAULT_NODES: usize = 3;
/// Each is a process with three pipes, and 1,024 open files is a common limit.
const MOST_CLIENTS: usize = 256;
const ADDRESSES: [&str; 6] = ["address", "addresses", "host", "port", "endpoint", "endpoints"];

/// Any store, through a client program in any language.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CustomConfig {
    /// How many servers to start. By default, 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<usize>,
    /// The program and arguments of one node. With `image`, the container's command.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) server: Vec<String>,
    /// Runs the nodes in containers of this image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) image: Option<String>,
    /// With `image`: the folder in which the server keeps its data. By default, `/data`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) data: Option<String>,
    /// The port that clients use. A node is up once it is open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) port: Option<u16>,
    /// The program and arguments of one client, which speaks Maelstrom's protocol on its standard streams.
    pub(super) client: Vec<String>,
    /// The optional requests that the client answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) supports: Vec<OptionalRequest>,
    /// A program and arguments that print the leader, for a client without the request.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) leader: Vec<String>,
    /// How long a server or a client may take to start. By default, 20 s.
    #[serde(skip_serializing_if = "Option::is_none")]
    start_timeout: Option<Time>,
    /// Where the commands' relative paths start. By default, the workload's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) folder: Option<PathBuf>,
    /// Environment variables for the servers. Their values may have placeholders, and are hidden in results.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) env: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) existing: Option<Existing>,
}

impl CustomConfig {
    pub(super) fn folder(&self) -> &Path {
        self.folder.as_deref().unwrap_or(Path::new("."))
    }

    pub(super) fn template<'a>(&'a self, words: &'a [String]) -> Template<'a> {
        Template { words, folder: self.folder() }
    }

    pub(super) fn start_timeout(&self) -> std::time::Duration {
        self.start_timeout.map_or(START_TIMEOUT, |time| time.0)
    }

    fn validate_existing(&self, existing: &Existing) -> Result<(), Mistake> {
        for (setting, given) in [
            ("nodes", self.nodes.is_some()),
            ("server", !self.server.is_empty()),
            ("image", self.image.is_some()),
            ("data", self.data.is_some()),
            ("port", self.port.is_some()),
            ("env", !self.env.is_empty()),
        ] {
            refuse_for_existing(given, setting)?;
        }
        [("user", existing.user.is_some()), ("tls", existing.tls)].into_iter().try_for_each(
            |(setting, given)| {
                let problem =
                    format!("your client makes the connections, so `{setting}` would have no effect");
                Mistake::when(
                    given,
                    format!("store.existing.{setting}"),
                    problem,
                    "pass it as an argument of `client`",
                )
            },
        )
    }

    fn validate_servers(&self) -> Result<(), Mistake> {
        let known = [&ADDRESSES[..], &["data"]].concat();
        if self.image.is_some() {
            validate_size(self.nodes())?;
            for word in &self.server {
                Placeholders::validate(word, "store.server", &known)?;
            }
            let is_odd = self.data.as_ref().is_some_and(|data| !data.starts_with('/') || data.contains(','));
            Mistake::when(
                is_odd,
                "store.data",
                "this is no folder of a container",
                "give a full path, such as \"/data\"",
            )?;
        } else {
            let fix = "add a `server` command, an `image`, or [store.existing] with its `endpoints`";
            Mistake::when(self.server.is_empty(), "store.server", "the store has no nodes", fix)?;
            let (nodes, most) = (self.nodes(), Namespaces::MOST_NODES);
            let problem = format!("a private network cannot have {nodes} nodes");
            Mistake::when(!(1..=most).contains(&nodes), "store.nodes", problem, format!("use 1 to {most}"))?;
            self.template(&self.server).validate("server", &known)?;
            let fix = "remove it, and pass {data} to the server";
            Mistake::when(self.data.is_some(), "store.data", "`data` is for an `image`", fix)?;
        }
        for (name, value) in &self.env {
            Placeholders::validate(value, &format!("store.env.{name}"), &known)?;
        }
        let fix = "add the one that clients connect to, such as `port = 7000`";
        Mistake::when(self.port.unwrap_or(0) == 0, "store.port", "the store has no `port`", fix)
    }
}

#[async_trait]
impl Setup for CustomConfig {
    fn validate(&self, plan: &Plan) -> Result<(), Mistake> {
        protocol::validate(self.folder(), self.start_timeout())?;
        match &self.existing {
            Some(existing) => self.validate_existing(existing)?,
            None => self.validate_servers()?,
        }
        let has_data = self.existing.is_none() && self.image.is_none();
        let known = [&ADDRESSES[..], if has_data { &["data"] } else { &[] }].concat();
        self.template(&self.client).validate("client", &known)?;
        if !self.leader.is_empty() {
            self.template(&self.leader).validate("leader", &known)?;
            let twice = self.supports.contains(&OptionalRequest::Leader);
            Mistake::when(twice, "store.leader", "the client names the leader too", "remove one of the two")?;
        }
        Mistake::when(
            plan.load.clients > MOST_CLIENTS,
            "load.clients",
            format!("each client is a process, and {} are too many", plan.load.clients),
            format!("use at most {MOST_CLIENTS}"),
        )
    }

    fn nodes(&self) -> usize {
        self.existing
            .as_ref()
            .map_or(self.nodes.unwrap_or(DEFAULT_NODES), |existing| existing.endpoints.len())
    }

    fn in_containers(&self) -> bool {
        self.image.is_some()
    }

    fn has_client_processes(&self) -> bool {
        true
    }

    fn abilities(&self) -> Abilities {
        protocol::abilities(&self.supports, !self.leader.is_empty())
            .with_disk_faults_if(!self.in_containers(), NOT_IN_CONTAINERS)
    }

    fn runs_own_programs(&self) -> bool {
        true
    }

    fn existing(&self) -> Option<&Existing> {
        self.existing.as_ref()
    }

    fn describe(&self) -> String {
        let size = if self.nodes() == 1 { "1 node".to_owned() } else { format!("{} nodes", self.nodes()) };
        let servers = match (&self.existing, &self.image) {
            (Some(_), _) => "an existing store".to_owned(),
            (None, Some(image)) => image.clone(),
            (None, None) => self.template(&self.server).title(),
        };
        format!("{servers}, {size}, through {}", self.template(&self.client).title())
    }

    async fn start(&self, run: &Run<'_>) -> Result<Arc<dyn Store>> {
        transport::start(self, run).await
    }

    async fn clean(&self, run: &Run<'_>, mut keys: Vec<String>) -> Result<()> {
        keys.extend(protocol::markers(self.nodes()));
        remove_and_close(self.start(run).await?, keys).await
    }
}
