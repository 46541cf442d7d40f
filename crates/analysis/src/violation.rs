//! Tells what went wrong on a key, with the few operations that show it.

use disorder_history::{OperationKind, Outcome};
use disorder_verifier::{AnomalyKind, Assessment, Explanation, Staleness, Verdict, Version};

use crate::{
    Anomaly, Clock, Example, ExampleOperation, KeySummary, Scalar,
    convert::{quote, quote_final_read, settled_at},
    key::Key,
    units::{count, duration},
    words::action,
};

/// An operation that cannot be placed is shown with this many of the writes before it.
const NEARBY_WRITES: usize = 3;
const MOST_ANSWERS: usize = 7;

/// One thing that went wrong on a key.
#[derive(Debug)]
#[non_exhaustive]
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
#[derive(Debug)]
#[non_exhaustive]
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
        let anomaly = summary.anomalies.first().or(summary.final_anomalies.first());
        violation.description = match (anomaly, &key.assessment) {
            (Some(anomaly), _) => violation.anomaly(anomaly),
            (None, Assessment::Scored(scores)) => match scores.explanation? {
                Explanation::StaleRead { read, returned, missed, staleness, .. } => {
                    violation.stale_read(key, read, returned, missed, staleness)
                }
                Explanation::Conflict { versions, reads, .. } => violation.conflict(key, versions, reads),
            },
            (None, &Assessment::VerdictOnly(Verdict::NotLinearizable { operation, .. })) => {
                violation.unplaced(key, operation)
            }
            (None, _) => return None,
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

    fn anomaly(&mut self, anomaly: &Anomaly) -> String {
        let read = self.add(anomaly.read.clone(), Role::Culprit);
        let subject = format!("A {} returned {}", read.f.replace('_', " "), read.value);
        let Some(write) = anomaly.write.clone() else { return format!("{subject}, which nobody wrote.") };
        if anomaly.kind == AnomalyKind::AbortedRead.name() {
            self.arrow(ArrowKind::Returned, write, &read, "reported as failed");
            format!("{subject}, though the write of that value failed.")
        } else {
            self.arrow(ArrowKind::Returned, write, &read, "returned before it began");
            format!("{subject} before the write of that value began.")
        }
    }

    fn stale_read(
        &mut self,
        key: &Key,
        read: usize,
        returned: Option<Version>,
        missed: Version,
        staleness: Staleness,
    ) -> String {
        let at = |index| quote(key.register.operation(index));
        let read = self.add(at(read), Role::Culprit);
        if let Some(returned) = returned {
            self.arrow(ArrowKind::Returned, at(returned.write), &read, "returned this older value");
            self.add(at(returned.confirmed_by), Role::Returned);
        }
        let gap = (key.scope.clock == Clock::Nanoseconds).then(|| duration(staleness.time as f64));
        let caption = gap.as_ref().map_or("missed this newer value".into(), |gap| format!("missed by {gap}"));
        let newer = self.add(at(missed.write), Role::Missed).value;
        self.arrow(ArrowKind::Missed, at(missed.confirmed_by), &read, &caption);

        let value = if returned.is_some() {
            read.value.to_string()
        } else {
            format!("the initial value, {}", read.value)
        };
        let proof = if missed.confirmed_by == missed.write {
            format!("the newer write of {newer} had finished")
        } else {
            format!("a read of the newer value {newer} had finished")
        };
        format!(
            "A read returned {value}, though {proof} {}before it began.",
            gap.map_or(String::new(), |gap| gap + " ")
        )
    }

    fn conflict(&mut self, key: &Key, versions: [Version; 2], reads: [usize; 2]) -> String {
        let at = |index| quote(key.register.operation(index));
        for ((version, read), kind) in
            versions.into_iter().zip(reads).zip([ArrowKind::Missed, ArrowKind::Returned])
        {
            let read = self.add(at(read), Role::Culprit);
            self.arrow(kind, at(version.write), &read, "read as the latest");
            self.add(at(version.confirmed_by), Role::Background);
        }
        let [first, second] = versions.map(|version| at(version.write).value);
        format!(
            "The writes of {first} and {second} overlapped, so either could be the later one. But each value was \
             read after the other had been stored, so the reads disagree on which it was."
        )
    }

    fn unplaced(&mut self, key: &Key, index: usize) -> String {
        let operation = key.register.operation(index);
        let unplaced = self.add(quote(operation), Role::Culprit);
        let end = settled_at(operation).unwrap_or(operation.start());
        let earlier = key.register.operations().enumerate().rev().filter(|&(other, write)| {
            other != index
                && write.start() <= end
                && write.kind() != OperationKind::Read
                && write.outcome() == Outcome::Ok
        });
        for (_, write) in earlier.take(NEARBY_WRITES) {
            self.add(quote(write), Role::Background);
        }
        format!(
            "The {} by process {} ({}) could not be placed in any order of the operations.",
            action(&unplaced),
            unplaced.process,
            unplaced.position
        )
    }

    /// Adds `operation`, unless it has a role already.
    fn add(&mut self, operation: ExampleOperation, role: Role) -> ExampleOperation {
        if self.operations.iter().all(|(member, _)| *member != operation) {
            let place = self.operations.partition_point(|(member, _)| member.start <= operation.start);
            self.operations.insert(place, (operation.clone(), role));
        }
        operation
    }

    /// Adds `from`, with an arrow to `read`.
    fn arrow(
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
