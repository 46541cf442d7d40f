//! A history's operations, as a summary quotes them.

use disorder_history::{Operation, OperationKind, Outcome, Value, recorded::FINAL_READ};

use crate::summary::{ExampleOperation, Scalar};

/// With its whole value.
pub fn quote(operation: Operation) -> ExampleOperation {
    let outcome = match operation.outcome() {
        Outcome::Ok => "ok",
        Outcome::Fail => "fail",
        Outcome::Unknown => "info",
    };
    ExampleOperation {
        name: None,
        key: None,
        f: operation.function().into(),
        value: scalar(operation.value()),
        expected: (operation.kind() == OperationKind::CompareAndSet).then(|| scalar(operation.expected())),
        outcome: outcome.into(),
        process: scalar(operation.process()),
        node: operation.node().map(str::to_owned),
        start: operation.start(),
        // An unknown write may take effect at any later time, so it has no end.
        finish: operation.finish().filter(|_| operation.outcome() != Outcome::Unknown),
        position: operation.position().to_string(),
    }
}

/// The same for one of a key's final reads.
pub fn quote_final_read(read: Operation) -> ExampleOperation {
    ExampleOperation { f: FINAL_READ.into(), ..quote(read) }
}

/// A key, a value or a process that outlives its history.
pub fn scalar(value: Value) -> Scalar {
    match value {
        Value::Nil => Scalar::Null,
        Value::Integer(number) => Scalar::Integer(number),
        Value::Text(text) => Scalar::Text(text.to_owned()),
    }
}
