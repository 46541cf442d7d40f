//! What a reader of a run's results must know, and which limits it keeps from passing.

/// A warning about a run. If it says that something cannot be seen, no limit on that passes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Caution {
    /// A clause that reads well after "but", with the fix if there is one.
    pub text: String,
    /// What the run cannot see because of it, if anything.
    pub hides: Option<Hidden>,
}

/// A kind of inconsistency that a run may be unable to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hidden {
    /// Reads that miss a write, and so every score of disorder.
    StaleReads,
    /// Acknowledged writes that are gone at the end.
    LostWrites,
    /// Copies that differ at the end.
    Divergence,
}

impl Caution {
    /// A warning that changes no verdict.
    pub fn note(text: impl Into<String>) -> Self {
        Self { text: text.into(), hides: None }
    }

    /// A reason why the run cannot see `hidden`.
    pub fn hiding(hidden: Hidden, text: impl Into<String>) -> Self {
        Self { text: text.into(), hides: Some(hidden) }
    }
}
