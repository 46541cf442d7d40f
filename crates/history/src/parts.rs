//! Reads a history in parts, each with all the events of some keys, so that it need not fit in memory.
//!
//! A long run says when it is done with a key, and its history is cut there. Any other that is too large goes
//! to a temporary file in groups of keys. A small one is a single part.
//!
//! A part has the nemesis's events since the part before it. Only the last has the warnings, and it may have
//! no operations.

pub use crate::read::follower::Follower;
pub use crate::read::{read_in_parts, read_path_in_parts};

/// The most operations in one part.
pub const MOST_OPERATIONS: usize = crate::limits::OPERATIONS;

/// Why a history is only a part of its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    /// It is all of it.
    Whole,
    /// A run has retired keys.
    Retired,
    /// The file is too large. The part has this share of its operations.
    Spilled(f64),
}

/// When to cut a history, in operations.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// Retired keys make a part once they have so many.
    pub part: usize,
    /// A history of more is not read whole.
    pub whole: usize,
    /// So many of such a history are held at a time.
    pub held: usize,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { part: 100_000, whole: 12_000_000, held: 2_000_000 }
    }
}
