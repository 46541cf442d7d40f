//! Decides what a step does, given who has which role now, and puts that in words.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_cluster::{Call, Corruption, Delay, FailingCalls, NodeId};
use disorder_core::words::listed;

use super::effects::{Death, Effect};
use super::kind::{Direction, Kind};
use super::schedule::DrawnStep;
use super::settings::Fault;
use super::target::{Roles, ShuffledNodes, Target, links};
use crate::context::RunContext;
use crate::{Chore, Store, eventually};

/// Long enough for an election.
const PRIMARY_WAIT: Duration = Duration::from_secs(10);

pub(super) enum Action {
    Effect(Effect),
    /// Of the shard that has this key.
    Failover(String),
    Reshard,
    Chore(Chore),
    Command,
}

/// One step of one occurrence, with its targets chosen.
pub(super) struct Resolved {
    pub(super) action: Action,
    pub(super) description: String,
    pub(super) targets: BTreeSet<NodeId>,
}

/// Whom all the steps of one occurrence strike.
#[derive(Clone)]
pub(super) enum Victims {
    Nodes { affected: BTreeSet<NodeId>, is_primary: bool },
    Bridge { left: BTreeSet<NodeId>, middle: NodeId, right: BTreeSet<NodeId> },
}

impl Victims {
    pub(super) fn only(node: NodeId) -> Self {
        Self::Nodes { affected: [node].into(), is_primary: false }
    }

    pub(super) async fn choose(
        context: &RunContext,
        fault: &Fault,
        shuffled: &ShuffledNodes,
    ) -> Result<Self> {
        if fault.targets() == [Target::Bridge] {
            let (left, middle, right) = shuffled.bridge()?;
            return Ok(Self::Bridge { left, middle, right });
        }
        let roles = if fault.aims_at_a_role() {
            Some(roles(&*context.store, &context.keys.aimed_at()).await?)
        } else {
            None
        };
        let affected = shuffled.select(fault.targets(), roles.as_ref())?;
        let is_primary = roles.is_some_and(|roles| affected == [roles.primary].into());
        Ok(Self::Nodes { affected, is_primary })
    }

    /// For a later step, by when they may have lost their role.
    pub(super) fn without_role(&self) -> Self {
        match self.clone() {
            Self::Nodes { affected, .. } => Self::Nodes { affected, is_primary: false },
            bridge => bridge,
        }
    }
}

async fn roles(store: &dyn Store, key: &str) -> Result<Roles> {
    let primary = eventually(PRIMARY_WAIT, || store.primary(key)).await.context("found no primary")?;
    let holders = store.holders(key).await?;
    Ok(Roles { primary, replicas: holders.iter().map(|node| node.id).filter(|id| *id != primary).collect() })
}

pub(super) async fn resolve(context: &RunContext, step: &DrawnStep, victims: &Victims) -> Result<Resolved> {
    let settings = &step.settings;
    let direction = settings.direction.unwrap_or_default();
    let between = |near: &str, far: &str| match direction {
        Direction::Both => format!("{near} from {far}"),
        Direction::Inbound => format!("traffic from {far} to {near}"),
        Direction::Outbound => format!("traffic from {near} to {far}"),
    };
    let untargeted = |action, description| Ok(Resolved { action, description, targets: BTreeSet::new() });
    let (affected, who) = match victims {
        Victims::Bridge { left, middle, right } => {
            let description =
                format!("cut {}, with {middle} as a bridge", between(&names(left), &names(right)));
            return untargeted(Action::Effect(Effect::Cut(links(left, right, direction))), description);
        }
        Victims::Nodes { affected, is_primary: true } => {
            (affected.clone(), format!("{} (primary)", names(affected)))
        }
        Victims::Nodes { affected, .. } => (affected.clone(), names(affected)),
    };
    let everyone: BTreeSet<NodeId> = (0..context.store.nodes()).map(NodeId).collect();
    let targets = affected.clone();
    let way = match direction {
        Direction::Both => "to and from",
        Direction::Inbound => "to",
        Direction::Outbound => "from",
    };
    let delay = settings.delay.unwrap_or_default();
    let ramp = settings.ramp.map(|ramp| format!(", rising over {ramp}")).unwrap_or_default();
    let files = settings.files.clone().unwrap_or_default();
    let chore = |chore, description| {
        Ok(Resolved { action: Action::Chore(chore), description, targets: affected.clone() })
    };
    let (effect, description) = match step.kind {
        Kind::Failover => {
            let key = context.keys.aimed_at();
            let primary = roles(&*context.store, &key).await?.primary;
            let description = format!("force a failover from {primary}");
            return Ok(Resolved { action: Action::Failover(key), description, targets: [primary].into() });
        }
        Kind::Reshard => return untargeted(Action::Reshard, "move the live keys to other shards".to_owned()),
        Kind::Command => {
            let words = settings.start.as_deref().unwrap_or_default().join(" ");
            return untargeted(Action::Command, context.plan.redact(&format!("run {words}")));
        }
        Kind::Compact => return chore(Chore::Compact, format!("compact the old revisions through {who}")),
        Kind::Defrag => return chore(Chore::Defrag, format!("defragment {who}")),
        Kind::Snapshot => return chore(Chore::Snapshot, format!("save a snapshot on {who}")),
        Kind::RewriteLog => return chore(Chore::RewriteLog, format!("rewrite the log of {who}")),
        Kind::Restart => {
            let server = settings.server.as_ref().map(|server| format!(" as {}", server.words().join(" ")));
            let description = context.plan.redact(&format!("restart {who}{}", server.unwrap_or_default()));
            (Effect::Kill(affected, Death::Graceful(settings.server.clone())), description)
        }
        Kind::Partition => {
            let others = &everyone - &affected;
            (
                Effect::Cut(links(&affected, &others, direction)),
                format!("cut {}", between(&who, &names(&others))),
            )
        }
        Kind::Delay => {
            let jitter = settings.jitter.unwrap_or_default();
            let spread = if jitter.0.is_zero() { String::new() } else { format!(" ± {jitter}") };
            let effect = Effect::Slow(
                links(&affected, &everyone, direction),
                Delay { mean: delay.0, jitter: jitter.0 },
            );
            (effect, format!("delay traffic {way} {who} by {delay}{spread}{ramp}"))
        }
        Kind::Loss => {
            let loss = settings.loss.context("`loss` is missing")?;
            let effect = Effect::Lose(links(&affected, &everyone, direction), loss.0);
            (effect, format!("lose {loss} of the traffic {way} {who}"))
        }
        Kind::Pause => (Effect::Pause(affected), format!("pause {who}")),
        Kind::Kill if settings.wipe == Some(true) => {
            (Effect::Kill(affected, Death::Wiped), format!("kill and wipe {who}"))
        }
        Kind::Kill => (Effect::Kill(affected, Death::Killed), format!("kill {who}")),
        Kind::PowerCut if settings.harsh == Some(true) => {
            (Effect::Kill(affected, Death::HarshCut), format!("cut the power of {who} harshly"))
        }
        Kind::PowerCut => (Effect::Kill(affected, Death::PowerCut), format!("cut the power of {who}")),
        Kind::Replace => {
            (Effect::Kill(affected, Death::Replaced), format!("replace {who} with an empty member"))
        }
        Kind::SlowDisk => {
            (Effect::SlowDisk(affected, delay.0), format!("slow the disk of {who} by {delay}{ramp}"))
        }
        Kind::DiskError => {
            let calls = settings.calls.clone().map_or(vec![Call::Write, Call::Sync], |calls| calls.0);
            let error = settings.error.unwrap_or_default();
            let of_files = settings.files.as_ref().map(|files| format!(" of {files}")).unwrap_or_default();
            let plurals = listed(calls.iter().map(|call| format!("{}s", call.name())), ", ");
            let description = format!("fail the {plurals}{of_files} on {who} with {}", error.name());
            (Effect::FailDisk(affected, Arc::new(FailingCalls::new(error, calls, files))), description)
        }
        Kind::Corrupt => {
            let how = settings.how.unwrap_or_default();
            let file = settings.files.as_ref().map_or("a file".to_owned(), ToString::to_string);
            let verb = match how {
                Corruption::Flip => "flip a bit in",
                Corruption::Truncate => "shorten",
                Corruption::Remove => "remove",
            };
            (Effect::Corrupt(affected, how, files), format!("{verb} {file} on {who}"))
        }
        Kind::ClockSkew => {
            let offset = settings.offset.context("`offset` is missing")?;
            (
                Effect::Skew(affected, offset.nanos()),
                format!("shift the clocks of clients at {who} by {offset}"),
            )
        }
    };
    Ok(Resolved { action: Action::Effect(effect), description, targets })
}

fn names(nodes: &BTreeSet<NodeId>) -> String {
    nodes.iter().map(NodeId::to_string).collect::<Vec<_>>().join(", ")
}
