//! A write that timed out, and was recorded as one that certainly did not happen.

use std::collections::HashMap;

use disorder_core::words;
use disorder_history::{Operation, OperationKind, Outcome, Subhistory};
use disorder_verifier as verifier;

use super::suspects::Suspects;
use crate::register::convert;

/// Errors that leave open whether the store got the request.
const NO_ANSWER: [&str; 8] =
    ["timeout", "timed out", "timed-out", "timed_out", "deadline", "reset", "closed", "broken pipe"];

/// Errors that show that it was never sent, whatever else they say.
const NOT_SENT: [&str; 4] = ["connecting", "cannot connect", "connect timed out", "connect timeout"];

pub(super) fn hint(suspects: &Suspects) -> Option<String> {
    let first = suspects.operations().find(|&operation| may_have_happened(operation))?;
    let cleared = suspects.are_cleared_by(suspects.keys.iter().copied(), |operation| {
        let mut converted = convert::for_verifier(operation);
        if may_have_happened(operation) {
            converted.outcome = verifier::Outcome::Unknown;
        }
        Some(converted)
    });
    let read_back = suspects.keys.iter().find_map(|&key| read_back(key));
    let write = if cleared {
        read_back.unwrap_or(first)
    } else {
        read_back.filter(|write| write.error().is_some())?
    };
    let advice = match write.error() {
        Some(error) => {
            format!(" ({}). A write that gets no answer may still take effect, so it", words::quote(error))
        }
        // The store may well have rejected it, and then applied it.
        None => ", with no error. That is right if the store rejected it, but if it timed out it".to_owned(),
    };
    Some(format!(
        "The write at {} is recorded as `fail`{advice} must be recorded as `info`{}.",
        write.position(),
        if cleared { ": with all such writes as `info`, the history is linearizable" } else { "" }
    ))
}

/// A compare-and-set that fails with no error has found another value.
pub(crate) fn may_have_happened(operation: Operation) -> bool {
    let is_timeout = |error: &str| {
        let error = error.to_lowercase();
        NO_ANSWER.iter().any(|word| error.contains(word)) && !NOT_SENT.iter().any(|word| error.contains(word))
    };
    operation.outcome() == Outcome::Fail
        && operation.kind() != OperationKind::Read
        && operation.error().map_or(operation.kind() == OperationKind::Write, is_timeout)
}

/// Such a write whose value was read, though nothing else wrote it.
fn read_back(key: Subhistory<'_>) -> Option<Operation<'_>> {
    let mut doubtful: HashMap<u64, Operation> = (key.operations().rev())
        .filter(|&operation| may_have_happened(operation))
        .filter_map(|write| Some((write.value_id()?, write)))
        .collect();
    let (is_read, counts) =
        (|op: &Operation| op.kind() == OperationKind::Read, |op: &Operation| op.outcome() != Outcome::Fail);
    for id in key.operations().filter(|op| !is_read(op) && counts(op)).filter_map(Operation::value_id) {
        doubtful.remove(&id);
    }
    let mut reads = key.operations().filter(|op| is_read(op) && op.outcome() == Outcome::Ok);
    reads.find_map(|read| doubtful.get(&read.value_id()?).copied())
}
