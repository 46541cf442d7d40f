//! Reads a history in parts, each with all the events of some keys, so that it need not fit in memory.
//!
//! A long run says when it is done with a key, and its history is cut there. Any other that is too large goes
//! to a temporary file in groups of keys. A small one is a single part.
//!
//! A part has the nemesis's events since the part before it. Only the last has the warnings, and it may have
//! no operations.

pub use crate::cut::{Cut, Sizes};
pub use crate::read::follower::Follower;
pub use crate::read::{read_in_parts, read_path_in_parts};

/// The most operations in one part.
pub const MOST_OPERATIONS: usize = crate::limits::OPERATIONS;
