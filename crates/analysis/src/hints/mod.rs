//! Notes on how a history may have been recorded or read amiss. None of them changes a score.

mod initial;
mod knossos;
pub(crate) mod timeouts;
pub(crate) mod times;

use std::time::{Duration, Instant};

use disorder_history::{History, Operation, Register};
use disorder_verifier as verifier;

/// For all the searches that test a hint, together.
const BUDGET: Duration = Duration::from_secs(1);

/// `verdicts` says whether each of the history's registers is linearizable. Without `all_else_holds`, no
/// change to them is known to make the whole history so.
pub(crate) fn on(history: &History, verdicts: &[Option<bool>], all_else_holds: bool) -> Vec<String> {
    let keys = history.registers().zip(verdicts);
    let suspects = Suspects {
        history,
        keys: keys.filter(|(_, verdict)| **verdict == Some(false)).map(|(key, _)| key).collect(),
        others_undecided: verdicts.contains(&None) || !all_else_holds,
        deadline: Instant::now() + BUDGET,
    };
    let hints =
        [initial::hint, timeouts::hint, knossos::hint].into_iter().filter(|_| !suspects.keys.is_empty());
    hints.filter_map(|hint| hint(&suspects)).collect()
}

/// The keys that are not linearizable.
struct Suspects<'h> {
    history: &'h History,
    keys: Vec<Register<'h>>,
    /// Whether the history would not be known to be linearizable even if these keys were.
    others_undecided: bool,
    deadline: Instant,
}

impl<'h> Suspects<'h> {
    fn operations(&self) -> impl Iterator<Item = Operation<'h>> {
        self.keys.iter().flat_map(|key| key.operations())
    }

    /// Whether the history is proved linearizable once each operation of `keys` is changed, or left out.
    fn are_cleared_by(
        &self,
        keys: impl IntoIterator<Item = Register<'h>>,
        change: impl Fn(Operation) -> Option<verifier::Operation>,
    ) -> bool {
        let is_linearizable = |key: Register| {
            let Some(left) = self.deadline.checked_duration_since(Instant::now()) else { return false };
            let operations: Vec<_> = key.operations().filter_map(&change).collect();
            verifier::is_i_atomic(&operations, 0, &verifier::Options::default().budget(left))
                == Ok(Some(true))
        };
        !self.others_undecided && keys.into_iter().all(is_linearizable)
    }
}
