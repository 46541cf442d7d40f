//! What a key's final reads show: lost writes, and nodes that disagree.

use std::collections::{HashMap, HashSet};

use disorder_history::{Operation, OperationKind, Outcome, Register};
use disorder_verifier::AnomalyKind;

use super::convert::{quote, quote_final_read, settled_at};
use crate::Anomaly;

/// The final reads of one key, of which at least one succeeded.
pub(super) struct Ending<'h> {
    /// The last answer of each node.
    pub(super) answers: Vec<Operation<'h>>,
    /// The answers that no write explains.
    pub(super) anomalies: Vec<Anomaly>,
    /// Of the other answers, the one with the newest value. A write is lost only if even that is older.
    pub(super) newest: Option<Survivor<'h>>,
    /// Whether a node was asked and never answered. It may hold anything.
    pub(super) partial: bool,
    /// A write that had not finished by now may have come after an answer.
    first_asked: u64,
}

/// A value that a node held at the end.
#[derive(Clone, Copy)]
pub(super) struct Survivor<'h> {
    pub(super) read: Operation<'h>,
    /// `None` for the initial value.
    pub(super) write: Option<Operation<'h>>,
}

impl Survivor<'_> {
    /// When its write had certainly finished. `None`, for the initial value, is before every time.
    fn written_by(&self) -> Option<u64> {
        self.write.map(latest_effect)
    }
}

impl<'h> Ending<'h> {
    pub(super) fn new(register: Register<'h>) -> Option<Self> {
        let mut answered = HashSet::new();
        let mut answers: Vec<_> = (register.final_reads().rev())
            .filter(|read| {
                read.outcome() == Outcome::Ok && read.node().is_none_or(|node| answered.insert(node))
            })
            .collect();
        answers.reverse();
        let first_asked = answers.first()?.start();

        let mut writes: HashMap<_, _> = answers.iter().map(|read| (read.value_id(), Vec::new())).collect();
        for write in register.operations().filter(|operation| operation.kind() != OperationKind::Read) {
            writes.entry(write.value_id()).and_modify(|writes| writes.push(write));
        }
        let (mut anomalies, mut survivors) = (Vec::new(), Vec::new());
        for &read in &answers {
            // Nodes that hold the same value are traced once.
            match writes.remove(&read.value_id()).map(|writes| trace(read, &writes)) {
                Some(Ok(survivor)) => survivors.push(survivor),
                Some(Err(anomaly)) => anomalies.push(*anomaly),
                None => {}
            }
        }
        let newest = survivors.into_iter().max_by_key(Survivor::written_by);
        let mut asked = register.final_reads().filter_map(|read| read.node());
        let partial = asked.any(|node| !answered.contains(node));
        Some(Self { answers, anomalies, newest, partial, first_asked })
    }

    /// Whether `operation` is an acknowledged write that began after every final value had been written.
    pub(super) fn lost(&self, operation: Operation) -> bool {
        operation.kind() != OperationKind::Read
            && operation.outcome() == Outcome::Ok
            && latest_effect(operation) < self.first_asked
            && self.newest.is_some_and(|newest| Some(operation.start()) > newest.written_by())
    }

    pub(super) fn diverged(&self) -> bool {
        self.answers.windows(2).any(|pair| pair[0].value_id() != pair[1].value_id())
    }
}

/// Picks the write behind `read` from those of its value. Of several, the last is the one that loses least.
fn trace<'h>(read: Operation<'h>, writes: &[Operation<'h>]) -> Result<Survivor<'h>, Box<Anomaly>> {
    let writes = || writes.iter().copied();
    let possible =
        writes().filter(|write| write.outcome() != Outcome::Fail && write.start() <= latest_effect(read));
    let write = possible.max_by_key(|&write| latest_effect(write));
    if write.is_some() || read.value_id().is_none() {
        return Ok(Survivor { read, write });
    }
    let write = writes().next();
    let kind = match write.map(Operation::outcome) {
        None => AnomalyKind::UnwrittenValue,
        Some(Outcome::Fail) => AnomalyKind::AbortedRead,
        Some(_) => AnomalyKind::FutureRead,
    };
    Err(Box::new(Anomaly { kind: kind.name().into(), read: quote_final_read(read), write: write.map(quote) }))
}

fn latest_effect(operation: Operation) -> u64 {
    settled_at(operation).unwrap_or(u64::MAX)
}
