//! What a history may hold. Each limit is far above real use, and bounds what bad input can cost.

pub(crate) const MIB: usize = 1 << 20;

/// Bytes in one event, or in one line of a format that is read by lines.
pub(crate) const EVENT_BYTES: usize = 8 * MIB;

/// Collections inside collections.
pub(crate) const NESTING: usize = 128;

/// In memory at once, and so on one key.
pub(crate) const OPERATIONS: usize = 100_000_000;

pub(crate) const NEMESIS_EVENTS: usize = 1_000_000;

/// The warnings and blind spots that a run records.
pub(crate) const RUN_WARNINGS: usize = 10_000;

/// Bytes in all distinct keys, values, names and errors together.
pub(crate) const TEXT_BYTES: usize = 1024 * MIB;

/// Bytes of blank lines, comments and log messages between two events.
pub(crate) const GAP_BYTES: usize = 256 * MIB;

/// How many times its size a compressed file may expand. Real histories expand 10 to 40 times.
pub(crate) const EXPANSION: u64 = 150;

/// Output up to this size is harmless, however well it was compressed.
pub(crate) const FREE_EXPANSION_BYTES: u64 = 64 * MIB as u64;

/// Errors and fault descriptions are only shown, so they are cut to this length rather than refused.
pub(crate) const REMARK_BYTES: usize = 1000;
