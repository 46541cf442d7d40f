//! Tells what went wrong on a key, with the few operations that show it.

use crate::{
    Example, ExampleOperation, KeySummary, Scalar,
    convert::{quote, quote_final_read},
    key::Key,
    units::count,
};

const MOST_ANSWERS: usize = 7;

/// One thing that went wrong on a key.
#[derive(Clone, Debug)]
pub struct Violation {
    /// The key.
    pub key: Scalar,
    /// What is wrong, in a sentence.
    pub description: String,
    /// The operations that show it, by start.
    pub operations: Vec<(ExampleOperation, Role)>,
    /// How they relate.
    pub arrows: Vec<Arrow>,
}

/// What an operation has to do with a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Returned what it should not have.
    Culprit,
    /// Wrote or read the value that the culprit returned.
    Returned,
    /// Wrote or read the value that the culprit should have seen.
    Missed,
    /// Only helps to understand the others.
    Background,
}

/// Joins two operations of a violation.
#[derive(Clone, Debug)]
pub struct Arrow {
    /// What the one is to the other.
    pub kind: ArrowKind,
    /// A write, or a read that confirmed one.
    pub from: ExampleOperation,
    /// The read at fault.
    pub to: ExampleOperation,
    /// The same in a few words.
    pub caption: String,
}

/// What a value is to the read at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrowKind {
    /// The read returned it.
    Returned,
    /// The read should have seen it.
    Missed,
}

impl Violation {
    /// Why the key is not linearizable, or else why a final read of it is impossible.
    pub(crate) fn of(key: &Key, summary: &KeySummary) -> Option<Self> {
        let mut violation = Self::on(summary);
        violation.description = match summary.final_anomalies.first() {
            Some(anomaly) if summary.anomalies.is_empty() => violation.anomaly(anomaly),
            _ if key.assessment.linearizable() == Some(false) => violation.explain(key)?,
            _ => violation.wrong_refusal(key)?,
        };
        Some(violation)
    }

    /// The key's last lost write, or else the nodes that disagree on it.
    pub(crate) fn at_end(key: &Key, summary: &KeySummary) -> Option<Self> {
        let reads = key.final_reads.as_ref()?;
        let mut violation = Self::on(summary);
        let last_lost = key.register.operations().rfind(|&operation| key.is_lost(operation));
        if let Some((lost, newest)) = last_lost.zip(reads.values.newest()) {
            let read = violation.add(quote_final_read(reads.answers[newest.read]), Role::Culprit);
            if let Some(write) = newest.write {
                violation.arrow(
                    ArrowKind::Returned,
                    quote(key.register.operation(write)),
                    &read,
                    "kept this older value",
                );
            }
            let lost = violation.arrow(ArrowKind::Missed, quote(lost), &read, "acknowledged, then lost");
            let holders =
                if reads.diverged() { "the newest value on any node was" } else { "the store held" };
            let loss = match summary.lost_writes.unwrap_or(0) {
                1 => format!("the acknowledged write of {} is lost", lost.value),
                writes => format!(
                    "{} acknowledged writes are lost, of which {} was the last",
                    count(writes),
                    lost.value
                ),
            };
            violation.description = format!("At the end {holders} {}, so {loss}.", read.value);
        } else if reads.diverged() {
            let odd = reads.answers.iter().find(|read| read.value_id() != reads.answers[0].value_id());
            for &read in reads.answers.iter().take(MOST_ANSWERS - 1).chain(odd) {
                violation.add(quote_final_read(read), Role::Culprit);
            }
            violation.description = "At the end the nodes held different values.".into();
        } else {
            return None;
        }
        Some(violation)
    }

    pub(crate) fn to_example(&self) -> Example {
        let operations = self.operations.iter().map(|(operation, _)| operation.clone()).collect();
        Example { key: self.key.clone(), description: self.description.clone(), operations }
    }

    fn on(key: &KeySummary) -> Self {
        Self { key: key.key.clone(), description: String::new(), operations: Vec::new(), arrows: Vec::new() }
    }

    pub(crate) fn has(&self, operation: &ExampleOperation) -> bool {
        self.operations.iter().any(|(member, _)| member == operation)
    }

    /// Adds `operation`, unless it has a role already.
    pub(crate) fn add(&mut self, operation: ExampleOperation, role: Role) -> ExampleOperation {
        if !self.has(&operation) {
            let place = self.operations.partition_point(|(member, _)| member.start <= operation.start);
            self.operations.insert(place, (operation.clone(), role));
        }
        operation
    }

    /// Adds `from`, with an arrow to `read`.
    pub(crate) fn arrow(
        &mut self,
        kind: ArrowKind,
        from: ExampleOperation,
        read: &ExampleOperation,
        caption: &str,
    ) -> ExampleOperation {
        let from = self.add(from, if kind == ArrowKind::Returned { Role::Returned } else { Role::Missed });
        self.arrows.push(Arrow { kind, from: from.clone(), to: read.clone(), caption: caption.to_owned() });
        from
    }
}
