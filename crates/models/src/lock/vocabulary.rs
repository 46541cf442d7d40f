//! What a history of locks holds, and what is refused in one.

use disorder_core::quoting::scalar;
use disorder_history::recorded::MISMATCH;
use disorder_history::{Effect, History, Invalid, Operation, Outcome, Signature, Value, Vocabulary};

pub(super) const ACQUIRE: &str = "acquire";
pub(super) const RELEASE: &str = "release";

/// The store's two ways to say no, under Jepsen's names.
pub(super) const ALREADY_HELD: &str = "already-held";
pub(super) const NOT_HELD: &str = "not-held";

/// Fewer grants that all return 0 or 1 may be a token that stands still in a small history.
const LEAST_ALIKE: usize = 10;

pub(super) static VOCABULARY: Vocabulary = Vocabulary {
    model: "lock",
    functions: &[
        Signature { names: &[ACQUIRE, "lock"], effect: Effect::Leases },
        Signature { names: &[RELEASE, "unlock"], effect: Effect::Changes },
    ],
    reads_collections: false,
    refusals: &[ALREADY_HELD, NOT_HELD, MISMATCH],
    validate,
};

/// Its fencing token, if it is a grant that has one.
pub(super) fn token(operation: Operation) -> Option<i64> {
    match operation.value() {
        Value::Integer(token) if is_grant(operation) => Some(token),
        _ => None,
    }
}

pub(super) fn is_grant(operation: Operation) -> bool {
    operation.outcome() == Outcome::Ok && operation.function() == ACQUIRE
}

fn validate(history: &History) -> Result<(), Invalid> {
    let operations = history.keys().flat_map(|key| key.operations().chain(key.final_reads()));
    for operation in operations.clone() {
        let cause = match (operation.function(), operation.ttl(), operation.value()) {
            (ACQUIRE, Err(reason), _) => format!("the acquire has a ttl that cannot be used, since {reason}"),
            (ACQUIRE, _, value @ Value::Text(_)) if is_grant(operation) => format!(
                "the acquire returned {}, and a fencing token is a whole number. If it is no token, pass `--field \
                 ignore=value`; an acquire that is refused ends `fail`",
                scalar(value)
            ),
            (ACQUIRE | RELEASE, ..) => continue,
            _ => "a lock has no reads, but only acquire and release".to_owned(),
        };
        return Err(Invalid { position: Some(operation.position()), cause });
    }
    let mut tokens = operations.filter(|_| history.run().is_none()).filter_map(token);
    if tokens.try_fold(0, |alike, token| matches!(token, 0 | 1).then_some(alike + 1)) < Some(LEAST_ALIKE) {
        return Ok(());
    }
    let cause = "every acquire returned 0 or 1, which should be its fencing token. If that tells whether it was granted, \
                 end a refused one as `fail`, and pass `--field ignore=value`";
    Err(Invalid { position: None, cause: cause.to_owned() })
}
