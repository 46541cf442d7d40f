//! A register that starts at another value than it was taken to.

use disorder_core::words;
use disorder_history::{Operation, OperationKind, Outcome, Subhistory, Value};
use disorder_verifier::Action;

use super::suspects::Suspects;
use crate::register::convert;

pub(super) fn hint(suspects: &Suspects) -> Option<String> {
    let (witness, value, id) = suspects.keys.iter().find_map(|&key| first_sight(key))?;
    // The initial value has no id, so the two values only need to change places.
    let swap = |value: Option<u64>| if value == id { None } else { value.or(id) };
    let cleared = suspects.are_cleared_by(suspects.history.keys(), |operation| {
        let mut operation = convert::for_verifier(operation);
        operation.action = match operation.action {
            Action::Read(value) => Action::Read(swap(value)),
            Action::Write(value) => Action::Write(swap(value)),
            Action::CompareAndSet { from, to } => Action::CompareAndSet { from: swap(from), to: swap(to) },
            other => other,
        };
        Some(operation)
    });
    // A key that shows the assumed value speaks against the hint.
    let mut first_successes =
        suspects.history.keys().filter_map(|key| key.operations().find(|op| op.outcome() == Outcome::Ok));
    if !cleared && first_successes.any(|operation| seen(operation).is_some_and(|(_, id)| id.is_none())) {
        return None;
    }
    Some(format!(
        "The operation at {} found {value} before anything wrote it. If keys start with that value, pass \
         --initial {}{}.",
        witness.position(),
        argument(value)?,
        if cleared { ": the history is then linearizable" } else { "" },
        value = words::quote(&if value == Value::Text("") { "\"\"".to_owned() } else { value.to_string() }),
    ))
}

/// The value that a successful operation found in the register, and its id.
fn seen(operation: Operation<'_>) -> Option<(Value<'_>, Option<u64>)> {
    match (operation.outcome(), operation.kind()) {
        (Outcome::Ok, OperationKind::Read) => Some((operation.value(), operation.value_id())),
        (Outcome::Ok, OperationKind::CompareAndSet) => Some((operation.expected(), operation.expected_id())),
        _ => None,
    }
}

/// An operation that may have come before every write, and found a value that none of them explains.
fn first_sight(key: Subhistory<'_>) -> Option<(Operation<'_>, Value<'_>, Option<u64>)> {
    // Each candidate costs a pass over the key.
    const CANDIDATES: usize = 16;

    let writes = || key.operations().filter(|operation| operation.kind() != OperationKind::Read);
    let overwritten =
        writes().filter(|write| write.outcome() == Outcome::Ok).filter_map(Operation::finish).min();
    let early =
        key.operations().take_while(|operation| overwritten.is_none_or(|time| operation.start() <= time));
    let sights = early.filter_map(|operation| seen(operation).map(|(value, id)| (operation, value, id)));
    sights.filter(|(_, _, id)| id.is_some()).take(CANDIDATES).find(|&(operation, value, id)| {
        // Any other value that is written later was more likely read from the future.
        let is_usual = matches!(value, Value::Nil | Value::Integer(0) | Value::Text(""));
        let is_too_late =
            |write: Operation| write.outcome() == Outcome::Fail || Some(write.start()) > operation.finish();
        writes().filter(|write| write.value_id() == id).all(|write| is_usual && is_too_late(write))
    })
}

/// The value as `--initial` takes it in a shell, if it is fit to print.
fn argument(value: Value) -> Option<String> {
    match value {
        Value::Text(text) => {
            let argument = words::shell_word(&serde_json::to_string(text).ok()?);
            (words::quote(&argument) == argument).then_some(argument)
        }
        _ => Some(value.to_string()),
    }
}
