//! Tells what went wrong on a key, with the few operations that show it.

use disorder_history::{OperationKind, Outcome};
use disorder_verifier::{AnomalyKind, Assessment, Explanation, Staleness, Verdict, Version};

use super::{
    convert::{quote, quote_final_read, settled_at},
    key::Key,
};
use crate::{
    Anomaly, Example, ExampleOperation, Scalar,
    units::{count, duration},
};

/// An operation that cannot be placed is shown with this many of the writes before it.
const NEARBY_WRITES: usize = 3;
const MOST_ANSWERS: usize = 7;

#[derive(Debug)]
pub(crate) struct Violation {
    pub(crate) key: Scalar,
    pub(crate) description: String,
    /// The operations, by start.
    pub(crate) cast: Vec<(ExampleOperation, Role)>,
    pub(crate) ties: Vec<Tie>,
}

/// The part that an operation plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Returned what it should not have.
    Culprit,
    /// Wrote or read the value that the culprit returned.
    Returned,
    /// Wrote or read the value that the culprit should have seen.
    Missed,
    Background,
}

/// Joins two operations of the cast.
#[derive(Debug)]
pub(crate) struct Tie {
    pub(crate) kind: TieKind,
    pub(crate) from: ExampleOperation,
    pub(crate) to: ExampleOperation,
    pub(crate) caption: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TieKind {
    Returned,
    Missed,
}

impl Violation {
    /// Why the key is not linearizable, or else why a final read of it is impossible.
    pub(super) fn of(key: &Key) -> Option<Self> {
        let mut violation = Self::on(key);
        let anomaly = key.summary.anomalies.first().or(key.summary.final_anomalies.first());
        violation.description = match (anomaly, &key.assessment) {
            (Some(anomaly), _) => violation.anomaly(anomaly),
            (None, Assessment::Scored(scores)) => match scores.explanation? {
                Explanation::StaleRead { read, returned, missed, staleness, .. } => {
                    violation.stale_read(key, read, returned, missed, staleness)
                }
                Explanation::Conflict { versions, reads, .. } => violation.conflict(key, versions, reads),
            },
            (None, &Assessment::VerdictOnly(Verdict::NotLinearizable { operation, .. })) => {
                violation.misfit(key, operation)
            }
            (None, _) => return None,
        };
        Some(violation)
    }

    /// The key's last lost write, or else the nodes that disagree on it.
    pub(super) fn at_end(key: &Key) -> Option<Self> {
        let ending = key.ending.as_ref()?;
        let mut violation = Self::on(key);
        let last_lost = key.register.operations().rfind(|&operation| ending.lost(operation));
        if let Some((lost, newest)) = last_lost.zip(ending.newest) {
            let read = violation.add(quote_final_read(newest.read), Role::Culprit);
            if let Some(write) = newest.write {
                violation.tie(TieKind::Returned, quote(write), &read, "kept this older value");
            }
            let lost = violation.tie(TieKind::Missed, quote(lost), &read, "acknowledged, then lost");
            let holders =
                if ending.diverged() { "the newest value on any node was" } else { "the store held" };
            let loss = match key.summary.lost_writes.unwrap_or(0) {
                1 => format!("the acknowledged write of {} is lost", lost.value),
                writes => format!(
                    "{} acknowledged writes are lost, of which {} was the last",
                    count(writes),
                    lost.value
                ),
            };
            violation.description = format!("At the end {holders} {}, so {loss}.", read.value);
        } else if ending.diverged() {
            let odd = ending.answers.iter().find(|read| read.value_id() != ending.answers[0].value_id());
            for &read in ending.answers.iter().take(MOST_ANSWERS - 1).chain(odd) {
                violation.add(quote_final_read(read), Role::Culprit);
            }
            violation.description = "At the end the nodes held different values.".into();
        } else {
            return None;
        }
        Some(violation)
    }

    pub(super) fn to_example(&self) -> Example {
        let operations = self.cast.iter().map(|(operation, _)| operation.clone()).collect();
        Example { key: self.key.clone(), description: self.description.clone(), operations }
    }

    fn on(key: &Key) -> Self {
        Self { key: key.summary.key.clone(), description: String::new(), cast: Vec::new(), ties: Vec::new() }
    }

    fn anomaly(&mut self, anomaly: &Anomaly) -> String {
        let read = self.add(anomaly.read.clone(), Role::Culprit);
        let subject = format!("A {} returned {}", read.f.replace('_', " "), read.value);
        let Some(write) = anomaly.write.clone() else { return format!("{subject}, which nobody wrote.") };
        if anomaly.kind == AnomalyKind::AbortedRead.name() {
            self.tie(TieKind::Returned, write, &read, "reported as failed");
            format!("{subject}, though the write of that value failed.")
        } else {
            self.tie(TieKind::Returned, write, &read, "returned before it began");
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
            self.tie(TieKind::Returned, at(returned.write), &read, "returned this older value");
            self.add(at(returned.confirmed_by), Role::Returned);
        }
        let gap = key.summary.delta_ns.map(|_| duration(staleness.time as f64));
        let caption = gap.as_ref().map_or("missed this newer value".into(), |gap| format!("missed by {gap}"));
        let newer = self.add(at(missed.write), Role::Missed).value;
        self.tie(TieKind::Missed, at(missed.confirmed_by), &read, &caption);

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
            versions.into_iter().zip(reads).zip([TieKind::Missed, TieKind::Returned])
        {
            let read = self.add(at(read), Role::Culprit);
            self.tie(kind, at(version.write), &read, "read as the latest");
            self.add(at(version.confirmed_by), Role::Background);
        }
        let [first, second] = versions.map(|version| at(version.write).value);
        format!(
            "The writes of {first} and {second} overlapped, so either could be the later one. But each value was \
             read after the other had been stored, so the reads disagree on which it was."
        )
    }

    fn misfit(&mut self, key: &Key, index: usize) -> String {
        let operation = key.register.operation(index);
        let misfit = self.add(quote(operation), Role::Culprit);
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
            misfit.action(),
            misfit.process,
            misfit.position
        )
    }

    /// Puts `operation` in the cast, unless it has a part already.
    fn add(&mut self, operation: ExampleOperation, role: Role) -> ExampleOperation {
        if self.cast.iter().all(|(member, _)| *member != operation) {
            let place = self.cast.partition_point(|(member, _)| member.start <= operation.start);
            self.cast.insert(place, (operation.clone(), role));
        }
        operation
    }

    /// Puts `from` in the cast, tied to `read`.
    fn tie(
        &mut self,
        kind: TieKind,
        from: ExampleOperation,
        read: &ExampleOperation,
        caption: &str,
    ) -> ExampleOperation {
        let from = self.add(from, if kind == TieKind::Returned { Role::Returned } else { Role::Missed });
        self.ties.push(Tie { kind, from: from.clone(), to: read.clone(), caption: caption.to_owned() });
        from
    }
}
