//! What a node says that it is.

/// A node's part in its store, as the node itself reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It takes writes, and passes them on.
    Primary,
    /// It receives a primary's writes.
    Replica,
    /// It leads a consensus, so its writes count only with a majority behind it.
    Leader,
    /// It follows a leader.
    Follower,
    /// It serves, in a store whose nodes are all alike.
    Peer,
    /// It answers, but has no link to a primary or leader, or is not in service.
    Detached,
    /// It gave no answer in time.
    Silent,
    /// It could not be reached.
    Down,
}

impl Role {
    const ALL: [Self; 8] = [
        Self::Primary,
        Self::Replica,
        Self::Leader,
        Self::Follower,
        Self::Peer,
        Self::Detached,
        Self::Silent,
        Self::Down,
    ];

    /// Its name in a history and a summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::Primary => "primary",
            Self::Replica => "replica",
            Self::Leader => "leader",
            Self::Follower => "follower",
            Self::Peer => "up",
            Self::Detached => "detached",
            Self::Silent => "silent",
            Self::Down => "down",
        }
    }

    /// The role of that [`name`](Self::name), in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name().eq_ignore_ascii_case(name))
    }

    /// Whether a key should have only one such node at a time.
    pub fn leads(self) -> bool {
        matches!(self, Self::Primary | Self::Leader)
    }

    /// Whether a node of a healthy store can have it.
    pub fn is_healthy(self) -> bool {
        !matches!(self, Self::Detached | Self::Silent | Self::Down)
    }
}
