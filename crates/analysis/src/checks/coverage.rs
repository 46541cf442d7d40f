//! Whether the load put the store to the test: some read followed a write, and every kind of operation worked.

use std::collections::HashSet;

use disorder_history::{BlindSpot, Hidden, Operation, OperationKind, Outcome, Value};

use super::{Check, Report};
use crate::{KeySummary, key::Key, words::listed};

/// In the order of [`Coverage::succeeded`].
const KINDS: [&str; 4] = ["read", "write", "compare-and-set", "delete"];

#[derive(Clone, Default)]
pub(super) struct Coverage {
    /// Whether some operation of each kind did.
    succeeded: [bool; KINDS.len()],
    has_read: bool,
    has_read_after_write: bool,
}

impl Check for Coverage {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        // What a run writes before its load has reached every node, and so cannot be missed.
        let start = key.scope.run.and_then(|run| run.load_start).unwrap_or(0);
        let load = key.register.operations().filter(move |operation| operation.start() >= start);
        if key.scope.run.is_some() {
            for operation in load.clone().filter(|it| it.outcome() == Outcome::Ok && !it.is_mismatch()) {
                self.succeeded[kind(operation)] = true;
            }
        }
        self.has_read = self.has_read || load.clone().any(reads);
        self.has_read_after_write = self.has_read_after_write || has_read_after_write(load);
    }

    fn merge(&mut self, other: Self) {
        self.succeeded.iter_mut().zip(other.succeeded).for_each(|(known, other)| *known |= other);
        self.has_read |= other.has_read;
        self.has_read_after_write |= other.has_read_after_write;
    }

    fn report(self, Report { summary, run, .. }: &mut Report) {
        let reason = match (self.has_read, &run) {
            (false, _) => "no read succeeded",
            (true, Some(_)) => "no read came after a successful write of the load",
            (true, None) => "no read came after a successful write",
        };
        summary.trivial = (!self.has_read_after_write).then(|| reason.to_owned());

        let Some(intent) = run.as_ref().filter(|run| run.load.is_some()).map(|run| &run.intent) else {
            return;
        };
        // Once a key has been deleted, further deletes change nothing.
        if intent.writes + intent.cas == 0.0 {
            summary.trivial.get_or_insert_with(|| "the load has no writes".to_owned());
        }
        let asked = [intent.reads(), intent.writes, intent.cas, intent.deletes];
        let untested = (0..KINDS.len()).filter(|&kind| asked[kind] > 0.0 && !self.succeeded[kind]);
        let untested = listed(untested.map(|kind| format!("no {}", KINDS[kind])), ", ");
        if !untested.is_empty() {
            let reason = format!("{untested} of the load ever succeeded, so that part of it tested nothing");
            summary.blind_spots.push(BlindSpot::new(Hidden::Everything, reason));
        }
    }
}

fn kind(operation: Operation) -> usize {
    match operation.kind() {
        OperationKind::Read => 0,
        OperationKind::Write if operation.value() == Value::Nil => 3,
        OperationKind::Write => 1,
        _ => 2,
    }
}

/// Whether it tells of the value that it met, as a compare-and-set does too.
fn reads(operation: Operation) -> bool {
    operation.kind() != OperationKind::Write
        && (operation.outcome() == Outcome::Ok || operation.is_mismatch())
}

fn has_read_after_write<'h>(operations: impl Iterator<Item = Operation<'h>> + Clone) -> bool {
    let operations = operations.enumerate();
    let writes = operations.clone().filter(|(_, it)| it.kind() != OperationKind::Read);
    let mut readers = operations.filter(|&(_, it)| reads(it));
    if let Some((first, write)) = writes.clone().find(|(_, it)| it.outcome() == Outcome::Ok)
        && readers.clone().any(|(index, read)| index != first && read.finish() >= Some(write.start()))
    {
        return true;
    }
    let in_doubt: HashSet<_> = writes
        .filter(|(_, it)| it.outcome() == Outcome::Unknown)
        .filter_map(|(_, it)| it.value_id())
        .collect();
    let seen = |read: Operation| {
        if read.kind() == OperationKind::Read {
            read.value_id()
        } else {
            read.expected_id().filter(|_| !read.is_mismatch())
        }
    };
    !in_doubt.is_empty() && readers.any(|(_, read)| seen(read).is_some_and(|value| in_doubt.contains(&value)))
}
