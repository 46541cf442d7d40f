//! What a run tells of itself while it goes on.

use std::time::Duration;

/// What a run is doing, for a progress display.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// Something that the user should know before the load begins.
    Warning(String),
    /// Writing each key once, and waiting for it to spread.
    Preparing,
    /// Still at that, after some time.
    Seeding {
        /// The keys that have been written.
        written: usize,
        /// Those that every node has.
        spread: usize,
    },
    /// Driving the load.
    #[non_exhaustive]
    Loading {
        /// The time since the load began.
        elapsed: Duration,
        /// Operations that have succeeded.
        succeeded: u64,
        /// Operations that failed, or whose outcome is unknown.
        errors: u64,
    },
    /// The fault described has started.
    Fault(String),
    /// The fault described has been healed.
    Healed(String),
    /// Waiting for the store to recover and the nodes to agree, and reading every copy.
    Settling,
}
