//! Puts into words what is wrong with a watch, with the few operations that show it.

use disorder_core::quoting::{self, scalar};
use disorder_core::summary::{Anomaly, ExampleOperation, Scalar};
use disorder_core::units::counted;
use disorder_core::violation::{ArrowKind, Role, Violation};
use disorder_history::{Entry, Operation, OperationKind, Outcome, Subhistory, Value};

use super::flaw::{Delivery, Flaw, KINDS};
use super::ledger::{Known, change};
use super::vocabulary::DRAIN;

pub(super) fn anomaly(flaw: &Flaw) -> Anomaly {
    let (read, write) = match *flaw {
        Flaw::WentBack { known, rival } => (quote_known(known), Some(rival)),
        Flaw::Missed { poll, first, .. } => (quote(poll), Some(first)),
        Flaw::Repeated(delivery, known) => (quote(delivery.poll), Some(known)),
        Flaw::Unwritten(delivery) | Flaw::OutOfOrder(delivery, _) => (quote(delivery.poll), None),
    };
    Anomaly { kind: KINDS[flaw.kind()].into(), read, write: write.map(quote_known) }
}

pub(super) fn violation(group: Subhistory, flaw: &Flaw) -> Violation {
    let (mut violation, Anomaly { read, write, .. }) = (Violation::on(&scalar(group.key())), anomaly(flaw));
    let culprit = violation.add(read, Role::Culprit);
    let (kind, caption) = match flaw {
        Flaw::WentBack { .. } => (ArrowKind::Missed, "has no lower revision"),
        Flaw::Missed { .. } => (ArrowKind::Missed, "never delivered"),
        _ => (ArrowKind::Returned, "delivered again"),
    };
    write.into_iter().for_each(|write| drop(violation.arrow(kind, write, &culprit, caption)));
    let mut watcher =
        |watch: Operation| format!("Process {}", violation.add(quote(watch), Role::Background).process);
    violation.description = match *flaw {
        Flaw::WentBack { known, rival } if known.revision == rival.revision => {
            format!("Two writes were both given the revision {}.", known.revision)
        }
        Flaw::WentBack { known, rival } => format!(
            "A write was given the revision {}, though {} had been acknowledged before it began.",
            known.revision, rival.revision
        ),
        Flaw::Missed { watch, poll, first, count } => format!(
            "{} never got {}{}, though its watch {}.",
            watcher(watch),
            event(Entry { revision: first.revision, change: first.change() }),
            if count > 1 { format!(" and {}", counted(count - 1, "more event")) } else { String::new() },
            if poll.function() == DRAIN { "was drained" } else { "went on past that" },
        ),
        Flaw::Repeated(Delivery { watch, entry, .. }, _) => {
            format!("{} got {} a second time from one watch.", watcher(watch), event(entry))
        }
        Flaw::OutOfOrder(Delivery { watch, entry, .. }, None) => {
            format!(
                "{} got {}, though it watched from {}.",
                watcher(watch),
                event(entry),
                scalar(watch.value())
            )
        }
        Flaw::OutOfOrder(Delivery { watch, entry, .. }, Some(Delivery { poll, entry: earlier, .. })) => {
            let (watcher, revision) = (watcher(watch), earlier.revision);
            violation.add(quote(poll), Role::Background);
            let notice = format!("the store's notice that all up to revision {revision} had been sent");
            format!(
                "{watcher} got {} after {}.",
                event(entry),
                earlier.change.map_or(notice, |_| event(earlier))
            )
        }
        Flaw::Unwritten(Delivery { watch, entry, .. }) => {
            let watcher = watcher(watch);
            let alike =
                group.operations().find(|it| it.kind() != OperationKind::Read && change(*it) == entry.change);
            let alike = alike.filter(|_| entry.change.is_some_and(|(_, value)| value != Value::Nil));
            let reason = alike.map_or("no write explains".to_owned(), |write| {
                violation.add(quote(write), Role::Background);
                match write.revision() {
                    Some(revision) if revision != entry.revision => {
                        format!("was acknowledged with the revision {revision}")
                    }
                    _ if write.outcome() == Outcome::Fail => "failed".to_owned(),
                    _ => "had not begun, or has another revision".to_owned(),
                }
            });
            let of = if alike.is_some() { "whose write" } else { "which" };
            format!("{watcher} got {}, {of} {reason}.", event(entry))
        }
    };
    violation
}

/// Such as `revision 12 (x = 5)`.
fn event(Entry { revision, change }: Entry) -> String {
    match change {
        Some((key, Value::Nil)) => format!("revision {revision} (the delete of {})", scalar(key)),
        Some((key, value)) => format!("revision {revision} ({} = {})", scalar(key), scalar(value)),
        None => format!("revision {revision}"),
    }
}

fn quote_known(known: Known) -> ExampleOperation {
    with_revision(known.write, Some(known.revision))
}

fn quote(operation: Operation) -> ExampleOperation {
    with_revision(operation, operation.revision())
}

/// Its value is what a write did, the revision from which a watch began, or the revisions that a poll brought.
fn with_revision(operation: Operation, revision: Option<i64>) -> ExampleOperation {
    let at = revision.map(|revision| format!(" at {revision}")).unwrap_or_default();
    let mut revisions = operation.entries().map(|entry| entry.revision);
    let text =
        match (change(operation).filter(|_| operation.kind() != OperationKind::Read), operation.value()) {
            (Some((key, Value::Nil)), _) => format!("{}{at}", scalar(key)),
            (Some((key, value)), _) => format!("{} = {}{at}", scalar(key), scalar(value)),
            (None, Value::Integer(from)) => format!("from {from}"),
            _ => {
                match (revisions.next(), revisions.clone().nth(3), Vec::from_iter(revisions.clone().take(3)))
                {
                    (None, ..) => "[]".to_owned(),
                    (Some(first), Some(_), _) => {
                        format!("[{first}, …, {}]", revisions.last().unwrap_or(first))
                    }
                    (Some(first), None, others) => format!("{:?}", [&[first], &others[..]].concat()),
                }
            }
        };
    ExampleOperation { value: Scalar::Text(text), ..quoting::quote(operation) }
}
