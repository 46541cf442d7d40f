//! The `[store]` table for a store of the user's own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use disorder_cluster::Namespaces;
use disorder_harness::{Mistake, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::containers::{refuse_for_existing, validate_size};
use crate::existing::Existing;
use crate::protocol::{OptionalRequest, Placeholders, START_TIMEOUT, Template};
use crate::setup::Setup;

pub(super) const ADDRESSES: [&str; 6] = ["address", "addresses", "host", "port", "endpoint", "endpoints"];

/// Any store, through a client program in any language.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CustomConfig {
    /// How many servers to start. By default, 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) nodes: Option<usize>,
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
    pub(super) start_timeout: Option<Time>,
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

    pub(super) fn validate_existing(&self, existing: &Existing) -> Result<(), Mistake> {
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

    pub(super) fn validate_servers(&self) -> Result<(), Mistake> {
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
