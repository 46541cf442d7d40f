//! Where a history is cut into parts, and why.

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
