//! A violation that Jepsen's own checker would not report.

use disorder_history::{Operation, OperationKind, Outcome, Value};

use super::suspects::Suspects;
use crate::register::convert;

const NIL_MATCHES_ANYTHING: &str = "Knossos would accept this history: it lets a read of nil match any value. \
                                    Here such a read says that the key was empty; record one that got no answer as `fail`.";

pub(super) fn hint(suspects: &Suspects) -> Option<String> {
    let reads_nil = |operation: Operation| {
        operation.kind() == OperationKind::Read
            && operation.outcome() == Outcome::Ok
            && operation.value() == Value::Nil
    };
    // One with an error is a read of a missing key, which has its own note.
    let applies = suspects.history.is_jepsens()
        && suspects.operations().any(|operation| reads_nil(operation) && operation.error().is_none())
        && suspects.are_cleared_by(suspects.keys.iter().copied(), |operation| {
            (!reads_nil(operation)).then(|| convert::for_verifier(operation))
        });
    applies.then(|| NIL_MATCHES_ANYTHING.to_owned())
}
