//! Notes on how a history may have been recorded or read amiss. None of them changes a score.

mod initial;
mod knossos;
mod suspects;
mod timeouts;

use std::time::{Duration, Instant};

use disorder_history::History;

use self::suspects::Suspects;
pub(super) use self::timeouts::may_have_happened;

/// For all the searches that test a hint, together.
const BUDGET: Duration = Duration::from_secs(1);

/// `verdicts` says whether each of the history's registers is linearizable. Without `all_else_holds`, no
/// change to them is known to make the whole history so.
pub(super) fn on(history: &History, verdicts: &[Option<bool>], all_else_holds: bool) -> Vec<String> {
    let keys = history.keys().zip(verdicts);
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
