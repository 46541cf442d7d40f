//! The kinds of fault.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Ability, Chore};

/// What goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "FaultKind")]
pub enum Kind {
    /// Cuts the links between the target and the other nodes.
    Partition,
    /// Slows the target's links.
    Delay,
    /// Drops a share of the packets on the target's links.
    #[serde(alias = "packet-loss")]
    Loss,
    /// Freezes the target, then resumes it.
    Pause,
    /// Kills the target, then restarts it.
    Kill,
    /// Makes another node the primary.
    Failover,
    /// Shifts the clocks of the target's clients.
    ClockSkew,
    /// Runs your own commands.
    Command,
    /// Kills the target and drops what it had not synced, then restarts it.
    PowerCut,
    /// Slows the target's writes and syncs.
    SlowDisk,
    /// Makes the target's writes, syncs or other calls on its disk fail.
    DiskError,
    /// Damages one of the target's files.
    Corrupt,
    /// Removes the target from the cluster, then adds a new, empty member.
    Replace,
    /// Moves the live keys to other shards.
    Reshard,
    /// Stops the target gracefully, then starts it again.
    Restart,
    /// Has the target, an etcd member, drop the cluster's old revisions.
    Compact,
    /// Has the target, an etcd member, defragment its database.
    Defrag,
    /// Has the target, a Redis node, save a snapshot.
    Snapshot,
    /// Has the target, a Redis node, rewrite its append-only file.
    RewriteLog,
}

impl Kind {
    /// As a workload spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Partition => "partition",
            Self::Delay => "delay",
            Self::Loss => "loss",
            Self::Pause => "pause",
            Self::Kill => "kill",
            Self::Failover => "failover",
            Self::ClockSkew => "clock-skew",
            Self::Command => "command",
            Self::PowerCut => "power-cut",
            Self::SlowDisk => "slow-disk",
            Self::DiskError => "disk-error",
            Self::Corrupt => "corrupt",
            Self::Replace => "replace",
            Self::Reshard => "reshard",
            Self::Restart => "restart",
            Self::Compact => "compact",
            Self::Defrag => "defrag",
            Self::Snapshot => "snapshot",
            Self::RewriteLog => "rewrite-log",
        }
    }

    /// What a store must be able to do.
    pub fn ability(self) -> Option<Ability> {
        Some(match self {
            Self::Partition => Ability::Partition,
            Self::Delay => Ability::Delay,
            Self::Loss => Ability::Loss,
            Self::Pause => Ability::Pause,
            Self::Kill => Ability::Restart,
            Self::Failover => Ability::Failover,
            Self::ClockSkew => Ability::ClockSkew,
            Self::Command => return None,
            Self::PowerCut | Self::SlowDisk | Self::DiskError | Self::Corrupt => Ability::FaultyDisk,
            Self::Replace => Ability::Replace,
            Self::Reshard => Ability::Reshard,
            Self::Restart => Ability::Terminate,
            Self::Compact => Ability::Chore(Chore::Compact),
            Self::Defrag => Ability::Chore(Chore::Defrag),
            Self::Snapshot => Ability::Chore(Chore::Snapshot),
            Self::RewriteLog => Ability::Chore(Chore::RewriteLog),
        })
    }

    /// Whether it is over once it is done, unless it has a length.
    pub fn ends_by_itself(self) -> bool {
        self.is_momentary() || matches!(self, Self::Reshard | Self::Restart)
    }

    /// Whether it is over once it is done, and can have no length.
    pub fn is_momentary(self) -> bool {
        matches!(self.ability(), Some(Ability::Failover | Ability::Chore(_))) || self == Self::Corrupt
    }

    /// Whether it can strike a node that is held in a call, and so answers nothing.
    pub(super) fn needs_no_answer(self) -> bool {
        self.has_target() && !matches!(self.ability(), Some(Ability::Terminate | Ability::Chore(_)))
    }

    /// Whether it strikes the nodes that a `target` names.
    pub fn has_target(self) -> bool {
        !matches!(self, Self::Failover | Self::Reshard | Self::Command)
    }
}

/// Which of the target's traffic suffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Traffic to and from the target.
    #[default]
    Both,
    /// Traffic to the target.
    Inbound,
    /// Traffic from the target.
    Outbound,
}
