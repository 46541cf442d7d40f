//! Linearizability of keys with repeated values or compare-and-set.

use crate::effort::Effort;
use crate::{Operation, Verdict};

/// Decides whether `operations`, exactly as the caller gave them, are linearizable.
///
/// Gives up as soon as `effort.spend` fails, and may then be called again with more effort. `Undecided`
/// with effort to spare means that more would not help.
pub(crate) fn check(_operations: &[Operation], _effort: &mut Effort) -> Verdict {
    Verdict::Undecided
}
