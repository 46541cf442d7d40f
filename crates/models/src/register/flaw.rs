//! Puts into words what is wrong with the few operations that show a violation.

use disorder_core::KeySummary;
use disorder_core::quoting::quote;
use disorder_core::summary::{Anomaly, Clock, ExampleOperation};
use disorder_core::units::{count, duration};
use disorder_core::violation::{ArrowKind, Role, Violation};
use disorder_core::words::action;
use disorder_history::{Operation, OperationKind};
use disorder_verifier::{
    self as verifier, AnomalyKind, Assessment, Explanation, Flaw, Staleness, Verdict, Version,
};

use super::convert::{self, all_for_verifier};
use super::hints::may_have_happened;
use super::key::Key;

/// A sentence names this many further operations at most.
const MOST_NAMED: usize = 4;

/// Why the key is not linearizable, or else why a final read of it is impossible.
pub(super) fn of(key: &Key, summary: &KeySummary) -> Option<Violation> {
    let mut violation = Violation::on(&summary.key);
    violation.description = match summary.final_anomalies.first() {
        Some(anomaly) if summary.anomalies.is_empty() => of_anomaly(&mut violation, anomaly),
        _ if key.assessment.linearizable() == Some(false) => explain(&mut violation, key)?,
        _ => wrong_refusal(&mut violation, key)?,
    };
    Some(violation)
}

/// Adds the operations that show why the key is not linearizable, and describes them.
fn explain(violation: &mut Violation, key: &Key) -> Option<String> {
    let at = |index: usize| quote(key.register.operation(index));
    let operations = all_for_verifier(key.register);
    let Some(example) = verifier::example(&operations, key.assessment) else {
        return without_example(violation, key);
    };
    let mut sentences = vec![match example.flaw {
        Flaw::Anomaly(anomaly) => of_anomaly(violation, &convert::anomaly(key.register, &anomaly)),
        Flaw::Values(Explanation::StaleRead { read, returned, missed, staleness, .. }) => {
            stale_read(violation, key, read, returned, missed, staleness)
        }
        Flaw::Values(Explanation::Conflict { versions, reads, .. }) => {
            conflict(violation, key, versions, reads)
        }
        Flaw::Unplaced(operation) => unplaced(violation, at(operation), "these operations"),
    }];
    for &operation in &example.operations {
        violation.add(at(operation), Role::Background);
    }

    // A run records `fail` only where that is certain.
    let is_doubtful =
        |&write: &usize| key.part.history.run().is_none() && may_have_happened(key.register.operation(write));
    if let Some(write) =
        example.failed_write.filter(is_doubtful).map(at).filter(|write| !violation.has(write))
    {
        let write = violation.add(write, Role::Returned);
        sentences.push(format!(
            "The {} was reported as failed, and would explain this if it took effect.",
            named(&write)
        ));
    }
    for &link in example.taken_as_writes.iter().filter(|link| example.operations.contains(link)) {
        sentences
            .push(format!("The {} stands for a write: what led up to it is left out.", named(&at(link))));
    }
    if !example.supporting.is_empty() {
        let mut names: Vec<_> =
            example.supporting.iter().take(MOST_NAMED).map(|&op| named(&at(op))).collect();
        let more = example.supporting.len() - names.len();
        names.extend((more > 0).then(|| format!("{} more", count(more as u64))));
        sentences.push(format!(
            "The key's other writes cannot explain both this and the {}.",
            names.join(" and ")
        ));
    }
    Some(sentences.join(" "))
}

/// Adds the key's first wrong refusal and what proves it wrong, and describes them.
fn wrong_refusal(violation: &mut Violation, key: &Key) -> Option<String> {
    let wrong = key.wrong_refusals.first()?;
    let refusal = violation.add(quote(key.register.operation(wrong.refusal)), Role::Culprit);
    if wrong.proof == wrong.refusal {
        let expected = refusal.expected?;
        return Some(format!(
            "A compare-and-set that expected {expected} was refused, though the store said that it held {expected}."
        ));
    }
    let proof = quote(key.register.operation(wrong.proof));
    let proof = violation.arrow(ArrowKind::Missed, proof, &refusal, "the key held this value");
    let expected = refusal.expected?;
    let source = if proof.f != "read" && proof.value == expected {
        "the write of that value had finished before it began"
    } else {
        "the key started with that value"
    };
    Some(format!(
        "A compare-and-set that expected {expected} was refused, though {source}, and no other write can \
             have come between."
    ))
}

fn without_example(violation: &mut Violation, key: &Key) -> Option<String> {
    let sentence = match key.assessment {
        Assessment::Anomalous(anomalies) => {
            of_anomaly(violation, &convert::anomaly(key.register, anomalies.first()?))
        }
        &Assessment::VerdictOnly(Verdict::NotLinearizable { operation, .. }) => {
            unplaced(violation, quote(key.register.operation(operation)), "the key's operations")
        }
        _ => return None,
    };
    Some(sentence + " No small set of operations that shows this was found.")
}

fn of_anomaly(violation: &mut Violation, anomaly: &Anomaly) -> String {
    let read = violation.add(anomaly.read.clone(), Role::Culprit);
    let is = |kind: AnomalyKind| anomaly.kind == kind.name();
    let subject = subject(&read);
    let mut arrow = |caption| {
        anomaly.write.clone().map(|write| violation.arrow(ArrowKind::Returned, write, &read, caption))
    };
    if is(AnomalyKind::LostUpdate) {
        arrow("already replaced");
        format!("{subject} and replaced it, though another had replaced it too: one update was lost.")
    } else if is(AnomalyKind::AbortedRead) {
        arrow("reported as failed");
        format!("{subject}, though the write of that value failed.")
    } else if is(AnomalyKind::FutureRead) {
        arrow("returned before it began");
        format!("{subject} before the write of that value began.")
    } else if is(AnomalyKind::UnwrittenValue) {
        format!("{subject}, which nobody wrote.")
    } else if arrow("cannot have taken effect").is_some() {
        format!(
            "{subject}, which only a compare-and-set stores that can never have found the value it expected."
        )
    } else {
        unplaced(violation, read, "the key's operations")
    }
}

fn stale_read(
    violation: &mut Violation,
    key: &Key,
    read: usize,
    returned: Option<Version>,
    missed: Version,
    staleness: Staleness,
) -> String {
    let at = |index| quote(key.register.operation(index));
    let value_id = key.register.operation(read).value_id();
    let read = violation.add(at(read), Role::Culprit);
    if let Some(returned) = returned {
        violation.arrow(ArrowKind::Returned, at(returned.write), &read, "returned this older value");
        violation.add(at(returned.confirmed_by), Role::Returned);
    }
    let gap = (Clock::of(key.part.history) == Clock::Nanoseconds).then(|| duration(staleness.time as f64));
    let caption = gap.as_ref().map_or("missed this newer value".into(), |gap| format!("missed by {gap}"));
    let newer = violation.add(at(missed.write), Role::Missed).value;
    violation.arrow(ArrowKind::Missed, at(missed.confirmed_by), &read, &caption);

    // After a delete, nil need not be the initial value.
    let stores_it = |other: Operation| other.kind() != OperationKind::Read && other.value_id() == value_id;
    let value = if returned.is_some() || key.register.operations().any(stores_it) {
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

fn conflict(violation: &mut Violation, key: &Key, versions: [Version; 2], reads: [usize; 2]) -> String {
    let at = |index| quote(key.register.operation(index));
    for ((version, read), kind) in
        versions.into_iter().zip(reads).zip([ArrowKind::Missed, ArrowKind::Returned])
    {
        let read = violation.add(at(read), Role::Culprit);
        violation.arrow(kind, at(version.write), &read, "read as the latest");
        violation.add(at(version.confirmed_by), Role::Background);
    }
    let [first, second] = versions.map(|version| at(version.write).value);
    format!(
        "The writes of {first} and {second} overlapped, so either could be the later one. But each value was \
             read after the other had been stored, so the reads disagree on which it was."
    )
}

fn unplaced(violation: &mut Violation, operation: ExampleOperation, among: &str) -> String {
    let ExampleOperation { process, position, .. } = &operation;
    let sentence = format!(
        "The {} by process {process} ({position}) could not be placed in any order of {among}.",
        action(&operation)
    );
    violation.add(operation, Role::Culprit);
    sentence
}

fn subject(operation: &ExampleOperation) -> String {
    match &operation.expected {
        Some(expected) => format!("A compare-and-set found {expected}"),
        None => format!("A {} returned {}", operation.f.replace('_', " "), operation.value),
    }
}

fn named(operation: &ExampleOperation) -> String {
    format!("{} ({})", action(operation), operation.position)
}
