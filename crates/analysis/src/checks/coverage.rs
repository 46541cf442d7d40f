//! Whether the load put the store to the test: some read followed a write, and every kind of operation worked.

use disorder_core::Kind;
use disorder_history::{Action, BlindSpot, Hidden, Operation, OperationKind, Outcome};

use super::{Check, Report};
use crate::{
    KeySummary,
    key::{Key, Scope},
    words::listed,
};

#[derive(Clone, Default)]
pub(super) struct Coverage {
    /// A bit for each of the model's kinds of which some operation did.
    succeeded: u32,
    has_read: bool,
    has_read_after_write: bool,
}

impl Check for Coverage {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        // What a run writes before its load has reached every node, and so cannot be missed.
        let start = key.scope.run.and_then(|run| run.load_start).unwrap_or(0);
        let load = key.history.operations().filter(move |operation| operation.start() >= start);
        let succeeded = load.clone().filter(|it| it.outcome() == Outcome::Ok && !it.is_mismatch());
        let asked = |kind: &Kind| key.scope.run.is_some_and(|run| run.intent.share(kind.setting) > 0.0);
        for (place, kind) in key.scope.model.kinds.iter().enumerate() {
            if self.succeeded & 1 << place == 0 && asked(kind) && succeeded.clone().any(kind.includes) {
                self.succeeded |= 1 << place;
            }
        }
        self.has_read = self.has_read || load.clone().any(reads);
        self.has_read_after_write =
            self.has_read_after_write || key.findings.has_read_unknown_write || has_read_after_write(load);
    }

    fn merge(&mut self, other: Self) {
        self.succeeded |= other.succeeded;
        self.has_read |= other.has_read;
        self.has_read_after_write |= other.has_read_after_write;
    }

    fn report(self, Report { summary, scope: Scope { run, model, .. }, .. }: &mut Report) {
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
        let kinds = model.kinds.iter().enumerate();
        let untested = kinds
            .filter(|(place, kind)| intent.share(kind.setting) > 0.0 && self.succeeded & 1 << place == 0);
        let untested = listed(untested.map(|(_, kind)| format!("no {}", kind.name)), ", ");
        if !untested.is_empty() {
            let reason = format!("{untested} of the load ever succeeded, so that part of it tested nothing");
            summary.blind_spots.push(BlindSpot::new(Hidden::Everything, reason));
        }
    }
}

/// Whether it tells of the value that it met, as a compare-and-set does too, and a transaction with a read among its steps.
fn reads(operation: Operation) -> bool {
    (operation.kind() != OperationKind::Write
        || operation.steps().any(|step| matches!(step.action, Action::Read(_))))
        && (operation.outcome() == Outcome::Ok || operation.is_mismatch())
}

fn has_read_after_write<'h>(operations: impl Iterator<Item = Operation<'h>> + Clone) -> bool {
    let mut operations = operations.enumerate();
    let write =
        operations.clone().find(|(_, it)| it.kind() != OperationKind::Read && it.outcome() == Outcome::Ok);
    write.is_some_and(|(first, write)| {
        operations.any(|(index, read)| index != first && reads(read) && read.finish() >= Some(write.start()))
    })
}
