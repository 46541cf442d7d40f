//! The keys that a hint may clear, and the search that tests it.

use std::time::Instant;

use disorder_history::{History, Operation, Subhistory};
use disorder_verifier as verifier;

/// The keys that are not linearizable.
pub(super) struct Suspects<'h> {
    pub(super) history: &'h History,
    pub(super) keys: Vec<Subhistory<'h>>,
    /// Whether the history would not be known to be linearizable even if these keys were.
    pub(super) others_undecided: bool,
    pub(super) deadline: Instant,
}

impl<'h> Suspects<'h> {
    pub(super) fn operations(&self) -> impl Iterator<Item = Operation<'h>> {
        self.keys.iter().flat_map(|key| key.operations())
    }

    /// Whether the history is proved linearizable once each operation of `keys` is changed, or left out.
    pub(super) fn are_cleared_by(
        &self,
        keys: impl IntoIterator<Item = Subhistory<'h>>,
        change: impl Fn(Operation) -> Option<verifier::Operation>,
    ) -> bool {
        let is_linearizable = |key: Subhistory| {
            let Some(left) = self.deadline.checked_duration_since(Instant::now()) else { return false };
            let operations: Vec<_> = key.operations().filter_map(&change).collect();
            verifier::is_i_atomic(&operations, 0, &verifier::Options::default().budget(left))
                == Ok(Some(true))
        };
        !self.others_undecided && keys.into_iter().all(is_linearizable)
    }
}
