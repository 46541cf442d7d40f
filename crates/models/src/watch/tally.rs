//! What watches come to, apart from their anomalies.

/// That of some groups.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) watches: u64,
    pub(super) events: u64,
    /// The longest from a write's acknowledgement to the end of the poll that brought it.
    pub(super) lag: u64,
    /// The same without the time just before that poll, in which the watcher was not asking.
    pub(super) least_lag: u64,
    /// Whether some event counts towards those.
    pub(super) has_lag: bool,
    pub(super) has_drain: bool,
    /// Whether some watch ended without a write that had been acknowledged before its last poll.
    pub(super) ends_behind: bool,
    /// Whether a drain did, though the store had not settled.
    pub(super) is_drain_in_doubt: bool,
}

impl Tally {
    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            watches: self.watches + other.watches,
            events: self.events + other.events,
            lag: self.lag.max(other.lag),
            least_lag: self.least_lag.max(other.least_lag),
            has_lag: self.has_lag || other.has_lag,
            has_drain: self.has_drain || other.has_drain,
            ends_behind: self.ends_behind || other.ends_behind,
            is_drain_in_doubt: self.is_drain_in_doubt || other.is_drain_in_doubt,
        }
    }
}
