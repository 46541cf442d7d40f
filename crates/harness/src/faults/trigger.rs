//! Makes a fault wait for a node to do something.

use std::collections::BTreeSet;
use std::fmt;
use std::num::NonZeroU32;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use disorder_cluster::{Call, Cue, Files, NodeId, Sighting};
use disorder_history::Role;
use futures_util::future::select_all;
use regex_lite::Regex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::time::sleep;

use super::validate::{Lacks, require};
use crate::context::RunContext;
use crate::{Ability, Mistake, Store, roles};

const ASK_EVERY: Duration = Duration::from_millis(10);
/// The user's own nodes have other work.
const ASK_EXISTING_EVERY: Duration = Duration::from_millis(100);
/// Characters of a line or a path that the history keeps.
const QUOTED: usize = 200;

/// What a node must do for a fault to strike it: one of `disk`, `log` and `role`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Trigger {
    /// It makes this call on its disk. The call takes effect, and returns only after the fault has struck.
    #[serde(skip_serializing_if = "Option::is_none")]
    disk: Option<Call>,
    /// With `disk`: a glob, such as "*.snap", at any depth of the data folder. By default, every file.
    #[serde(skip_serializing_if = "Option::is_none")]
    files: Option<Files>,
    /// It logs a line in which this regular expression is found.
    #[serde(skip_serializing_if = "Option::is_none")]
    log: Option<String>,
    /// It takes on this role.
    #[serde(skip_serializing_if = "Option::is_none")]
    role: Option<NewRole>,
    /// How often one node must do so. By default, once.
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<NonZeroU32>,
}

/// A role that a node takes on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum NewRole {
    /// It leads, or is a primary.
    #[serde(alias = "primary")]
    Leader,
    /// It follows a leader, or is a replica.
    #[serde(alias = "replica")]
    Follower,
    /// It has no link to a leader or primary.
    Detached,
}

impl NewRole {
    fn of(role: Role) -> Option<Self> {
        match role {
            Role::Primary | Role::Leader => Some(Self::Leader),
            Role::Replica | Role::Follower => Some(Self::Follower),
            Role::Detached => Some(Self::Detached),
            _ => None,
        }
    }
}

/// A trigger that has fired.
pub(super) struct Fired {
    pub(super) node: NodeId,
    /// Such as "n1's rename of a to b".
    pub(super) event: String,
    /// The node waits in its call until this is dropped.
    pub(super) held: Option<Sighting>,
}

impl Trigger {
    /// What it asks of a store.
    pub(super) fn ability(&self) -> Option<Ability> {
        self.disk.map(|_| Ability::FaultyDisk).or(self.role.map(|_| Ability::Primary))
    }

    pub(super) fn validate(&self, lacks: Lacks) -> Result<(), Mistake> {
        let given = [self.disk.is_some(), self.log.is_some(), self.role.is_some()];
        Mistake::when(
            given.into_iter().filter(|given| *given).count() != 1,
            "when",
            "`when` takes exactly one of `disk`, `log` and `role`",
            "write it like `when = { disk = \"sync\", files = \"*.wal\", count = 2 }`",
        )?;
        Mistake::when(
            self.files.is_some() && self.disk.is_none(),
            "when.files",
            "`files` is only for `disk`",
            "remove it",
        )?;
        if let Some(Err(error)) = self.log.as_deref().map(Regex::new) {
            let problem = format!("this is no regular expression: {error}");
            return Err(Mistake::new(
                "when.log",
                problem,
                "put a backslash before a bracket that is meant literally",
            ));
        }
        Mistake::when(
            self.log.is_some() && lacks(Ability::Pause).is_some(),
            "when.log",
            "disorder sees only the logs of nodes that it runs",
            "change `when`, or remove it",
        )?;
        self.ability().map_or(Ok(()), |ability| require(ability, "when", lacks))
    }

    /// Returns when it has fired on one of the `watched`.
    pub(super) async fn wait(&self, context: &RunContext, watched: &BTreeSet<NodeId>) -> Result<Fired> {
        select_all(watched.iter().map(|node| Box::pin(self.wait_on(context, *node)))).await.0
    }

    async fn wait_on(&self, context: &RunContext, node: NodeId) -> Result<Fired> {
        let (count, store) = (self.count.unwrap_or(NonZeroU32::MIN), &*context.store);
        let whose = format!("{}'s {}", store.node(node).name(), self.nth());
        let (cue, noun) = match (self.disk, &self.log, self.role) {
            (Some(call), ..) => {
                (Cue::Call(call, self.files.clone().unwrap_or_default()), format!("{} of", call.name()))
            }
            (_, Some(pattern), _) => (Cue::Line(Regex::new(pattern)?), "log line with".to_owned()),
            (.., Some(wanted)) => {
                let role = wait_for_role(store, node, wanted, count).await?;
                return Ok(Fired { node, event: format!("{whose}change to {}", role.name()), held: None });
            }
            _ => bail!("`when` is empty"),
        };
        let sighting = context.cluster()?.wait_for(node, &cue, count).await?;
        let subject: String = context.plan.redact(&sighting.subject).chars().take(QUOTED).collect();
        Ok(Fired {
            node,
            event: format!("{whose}{noun} {subject}"),
            held: Some(sighting).filter(Sighting::holds_node),
        })
    }

    /// Such as "2nd ", or nothing for the first.
    fn nth(&self) -> String {
        let Some(count) = self.count.map(NonZeroU32::get).filter(|count| *count > 1) else {
            return String::new();
        };
        let ending = match (count % 100, count % 10) {
            (11..=13, _) => "th",
            (_, 1) => "st",
            (_, 2) => "nd",
            (_, 3) => "rd",
            _ => "th",
        };
        format!("{count}{ending} ")
    }
}

/// What it waits for, to follow the word "no".
impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files = self.files.as_ref().map(|files| format!(" of `{files}`")).unwrap_or_default();
        let nth = self.nth();
        match (self.disk, &self.log) {
            (Some(call), _) => write!(f, "{nth}{}{files}", call.name()),
            (_, Some(pattern)) => write!(f, "{nth}log line with `{pattern}`"),
            _ => write!(f, "such {nth}change of role"),
        }
    }
}

/// A node that has the role already must first lose it.
async fn wait_for_role(store: &dyn Store, node: NodeId, wanted: NewRole, count: NonZeroU32) -> Result<Role> {
    let (mut had_it, mut left) = (true, count.get());
    loop {
        let role = roles::ask(store, node).await;
        let role = role.with_context(|| format!("{} does not tell its role", store.node(node).name()))?;
        // A node that is slow to answer may well keep its role.
        if role != Role::Silent {
            let has_it = NewRole::of(role) == Some(wanted);
            left -= u32::from(has_it && !had_it);
            had_it = has_it;
        }
        if left == 0 {
            return Ok(role);
        }
        sleep(if store.cluster().is_some() { ASK_EVERY } else { ASK_EXISTING_EVERY }).await;
    }
}
