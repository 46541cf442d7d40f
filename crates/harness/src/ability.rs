//! What a plan may ask of a store.

use std::fmt;

/// Something that a plan may ask of a store, and that not every store can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ability {
    /// Cutting links between nodes.
    Partition,
    /// Slowing links between nodes.
    Delay,
    /// Pausing a node.
    Pause,
    /// Killing a node, and restarting it with its data.
    Restart,
    /// Killing a node, and restarting it without.
    Wipe,
    /// Stopping a node gracefully, and starting it again as the same or another program.
    Terminate,
    /// Having a node do this.
    Chore(Chore),
    /// Naming the primary.
    Primary,
    /// Forcing a failover.
    Failover,
    /// Stamping writes by the clients' clocks.
    ClockSkew,
    /// Reading each node's own copy of a key.
    CompareCopies,
    /// Serving the model of this name.
    Model(&'static str),
    /// Taking the kind of operation of this name, which its model does not demand.
    Operation(&'static str),
    /// Dropping a share of the packets between nodes.
    Loss,
    /// Failing, slowing, corrupting and watching a node's disk, and cutting its power.
    FaultyDisk,
    /// Removing a member, and adding a new, empty one.
    Replace,
    /// Moving keys between shards.
    Reshard,
}

/// What an operator may ask of a running node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chore {
    /// Dropping the old revisions of all keys.
    Compact,
    /// Rewriting its database without the free pages.
    Defrag,
    /// Saving a snapshot.
    Snapshot,
    /// Replacing its log with a shorter one.
    RewriteLog,
}

impl Ability {
    /// Whether only the clients need it, and no control of the nodes.
    pub fn is_of_clients(self) -> bool {
        matches!(self, Self::ClockSkew | Self::Model(_) | Self::Operation(_))
    }

    /// Whether it takes as long as the store likes, so that no schedule can be sure to leave it enough time.
    pub(crate) fn waits_for_store(self) -> bool {
        matches!(self, Self::Replace | Self::Reshard)
    }
}

/// A phrase for a message, such as "pausing a node".
impl fmt::Display for Ability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Partition => "cutting links between nodes",
            Self::Delay => "slowing links between nodes",
            Self::Pause => "pausing a node",
            Self::Restart => "killing and restarting a node",
            Self::Wipe => "restarting a node without its data",
            Self::Terminate => "stopping a node gracefully",
            Self::Chore(Chore::Compact) => "compacting old revisions",
            Self::Chore(Chore::Defrag) => "defragmenting a database",
            Self::Chore(Chore::Snapshot) => "asking for a snapshot",
            Self::Chore(Chore::RewriteLog) => "rewriting a log",
            Self::Primary => "naming the primary",
            Self::Failover => "forcing a failover",
            Self::ClockSkew => "skewing the clients' clocks",
            Self::CompareCopies => "reading each node's own copy of a key",
            Self::Model(name) => return write!(f, "the {name} model"),
            Self::Operation(name) => name,
            Self::Loss => "losing packets between nodes",
            Self::FaultyDisk => "faults of a node's disk",
            Self::Replace => "replacing a member",
            Self::Reshard => "moving keys between shards",
        })
    }
}
