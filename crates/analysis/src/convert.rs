//! A history's operations, as the verifier takes them and as a summary quotes them.

use disorder_history::{History, Operation, OperationKind, Outcome, Register, Value};
use disorder_verifier::{self as verifier, Action};

use crate::{Anomaly, Clock, ExampleOperation, Scalar};

pub(crate) fn clock(history: &History) -> Clock {
    match history.clock() {
        disorder_history::Clock::Nanoseconds => Clock::Nanoseconds,
        disorder_history::Clock::EventOrder => Clock::EventOrder,
    }
}

#[inline]
pub(crate) fn for_verifier(operation: Operation) -> verifier::Operation {
    let value = operation.value_id();
    let action = match operation.kind() {
        OperationKind::Read => Action::Read(value),
        OperationKind::Write => Action::Write(value),
        _ => Action::CompareAndSet { from: operation.expected_id(), to: value },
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

pub(crate) fn quote(operation: Operation) -> ExampleOperation {
    let (f, expected) = match operation.kind() {
        OperationKind::Read => ("read", None),
        OperationKind::Write => ("write", None),
        _ => ("cas", Some(scalar(operation.expected()))),
    };
    let outcome = match operation.outcome() {
        Outcome::Ok => "ok",
        Outcome::Fail => "fail",
        Outcome::Unknown => "info",
    };
    ExampleOperation {
        key: None,
        f: f.into(),
        value: scalar(operation.value()),
        expected,
        outcome: outcome.into(),
        process: scalar(operation.process()),
        node: operation.node().map(str::to_owned),
        start: operation.start(),
        finish: settled_at(operation),
        position: operation.position().to_string(),
    }
}

pub(crate) fn anomaly(register: Register, anomaly: &verifier::Anomaly) -> Anomaly {
    let at = |index| quote(register.operation(index));
    Anomaly { kind: anomaly.kind.name().into(), read: at(anomaly.read), write: anomaly.write.map(at) }
}

pub(crate) fn quote_final_read(read: Operation) -> ExampleOperation {
    ExampleOperation { f: "final_read".into(), ..quote(read) }
}

/// When the outcome became known. An unknown write may take effect at any later time, so it has no end.
pub(crate) fn settled_at(operation: Operation) -> Option<u64> {
    operation.finish().filter(|_| operation.outcome() != Outcome::Unknown)
}

pub(crate) fn scalar(value: Value) -> Scalar {
    match value {
        Value::Nil => Scalar::Null,
        Value::Integer(number) => Scalar::Integer(number),
        Value::Text(text) => Scalar::Text(text.to_owned()),
    }
}
