//! What a history of watches holds, and what is refused in one.

use disorder_core::quoting::scalar;
use disorder_history::{Effect, Invalid, OperationKind, Outcome, Signature, Subhistory, Value, Vocabulary};
use rustc_hash::FxHashSet;

pub(super) const WRITE: &str = "write";
pub(super) const DELETE: &str = "delete";
pub(super) const WATCH: &str = "watch";
/// A watch whose reader is slow on purpose, so that its lag is not the store's.
pub(super) const SLOW_WATCH: &str = "slow_watch";
pub(super) const POLL: &str = "poll";
/// A last poll, after so long a wait that whatever is still to come has been missed.
pub(super) const DRAIN: &str = "drain";

/// The error of a delete that removed nothing, and that of a watch from a revision which the store has dropped.
pub(super) const NOT_FOUND: &str = "not-found";
pub(super) const COMPACTED: &str = "compacted";

pub(super) static VOCABULARY: Vocabulary = Vocabulary {
    model: "watch",
    functions: &[
        Signature { names: &[WRITE, "put", "set"], effect: Effect::Publishes },
        Signature { names: &[DELETE, "del"], effect: Effect::Publishes },
        Signature { names: &[WATCH], effect: Effect::Subscribes },
        Signature { names: &[SLOW_WATCH], effect: Effect::Subscribes },
        Signature { names: &[POLL], effect: Effect::Receives },
        Signature { names: &[DRAIN], effect: Effect::Receives },
    ],
    reads_collections: false,
    refusals: &[NOT_FOUND, COMPACTED],
    validate: |history| history.keys().try_for_each(validate),
};

fn validate(group: Subhistory) -> Result<(), Invalid> {
    let mut watchers = FxHashSet::default();
    for operation in group.operations().filter(|it| it.outcome() != Outcome::Fail) {
        let (f, is_ok) = (operation.function(), operation.outcome() == Outcome::Ok);
        let cause = match f {
            WATCH | SLOW_WATCH if is_ok && operation.value() == Value::Nil => {
                "the watch has no first revision; give it as its `value`".to_owned()
            }
            WATCH | SLOW_WATCH => {
                watchers.insert(operation.process_id());
                continue;
            }
            DELETE
                if operation
                    .entries()
                    .any(|entry| entry.change.is_some_and(|(_, value)| value != Value::Nil)) =>
            {
                "the delete has a value; leave it null".to_owned()
            }
            _ if operation.kind() == OperationKind::Read
                && is_ok
                && !watchers.contains(&operation.process_id()) =>
            {
                format!("process {} has a {f}, and no watch before it", scalar(operation.process()))
            }
            _ => continue,
        };
        return Err(Invalid { position: Some(operation.position()), cause });
    }
    Ok(())
}
