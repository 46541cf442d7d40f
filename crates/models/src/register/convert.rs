//! A register's operations, as the verifier takes them.

use disorder_core::{quoting::quote, summary::Anomaly};
use disorder_history::{Operation, OperationKind, Outcome, Subhistory};
use disorder_verifier::{self as verifier, Action};

#[inline]
pub(super) fn for_verifier(operation: Operation) -> verifier::Operation {
    let value = operation.value_id();
    let action = match operation.kind() {
        OperationKind::Read => Action::Read(value),
        OperationKind::Write => Action::Write(value),
        OperationKind::CompareAndSet => Action::CompareAndSet { from: operation.expected_id(), to: value },
    };
    let outcome = match operation.outcome() {
        Outcome::Ok => verifier::Outcome::Ok,
        Outcome::Fail => verifier::Outcome::Failed,
        Outcome::Unknown => verifier::Outcome::Unknown,
    };
    // No time in a history exceeds `i64::MAX`.
    let finish = operation.finish().map_or(i64::MAX, |finish| finish as i64);
    verifier::Operation::new(action, operation.start() as i64, finish, outcome)
}

pub(super) fn all_for_verifier(register: Subhistory) -> Vec<verifier::Operation> {
    register.operations().map(for_verifier).collect()
}

pub(super) fn anomaly(register: Subhistory, anomaly: &verifier::Anomaly) -> Anomaly {
    let at = |index| quote(register.operation(index));
    Anomaly { kind: anomaly.kind.name().into(), read: at(anomaly.read), write: anomaly.write.map(at) }
}
