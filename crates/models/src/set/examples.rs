//! Puts into words what is wrong with a set, with the few operations that show it.

use disorder_core::quoting::{self, scalar};
use disorder_core::summary::{Anomaly, ExampleOperation, Scalar};
use disorder_core::units::{count, counted, duration};
use disorder_core::violation::{ArrowKind, Role, Violation};
use disorder_core::words::listed;
use disorder_history::{Clock, Operation, OperationKind, recorded::FINAL_READ};
use disorder_verifier::AnomalyKind;

use super::contents::{Contents, Id, Read, elements_of};
use super::order::Fork;
use super::staleness::Miss;

/// Of a larger set, only the size is given.
const MOST_LISTED: usize = 4;

/// A read stands with its size and a `remark`, unless it is small enough to list.
pub(super) fn quote(operation: Operation, remark: &str) -> ExampleOperation {
    let mut quoted = quoting::quote(operation);
    if operation.kind() == OperationKind::Read {
        let elements = elements_of(operation);
        quoted.value = Scalar::Text(match elements.len() {
            0..=MOST_LISTED => {
                format!("{{{}}}", Vec::from_iter(elements.iter().map(Scalar::to_string)).join(", "))
            }
            size => format!("{}{remark}", counted(size as u64, "element")),
        });
    }
    quoted
}

fn quote_read(read: &Read, remark: &str) -> ExampleOperation {
    let quoted = quote(read.operation, remark);
    if read.index.is_some() { quoted } else { ExampleOperation { f: FINAL_READ.into(), ..quoted } }
}

/// What `read` returned, as the part of `all` that it lacks.
pub(super) fn contents_without(contents: &Contents, read: &Read, all: &[Id]) -> Scalar {
    let lacking = all.iter().filter(|&&element| !read.has(element)).take(MOST_LISTED - 1);
    let mut names: Vec<String> = lacking.map(|&element| contents.name(element).to_string()).collect();
    let more = all.len() - read.elements.len() - names.len();
    names.extend((more > 0).then(|| format!("{} more", count(more as u64))));
    let remark = if names.is_empty() { String::new() } else { format!(", without {}", listed(names, ", ")) };
    quote(read.operation, &remark).value
}

pub(super) fn anomaly(contents: &Contents, read: &Read, name: &Scalar) -> Anomaly {
    let (kind, add) = contents.anomaly(read, name);
    Anomaly {
        kind: kind.name().into(),
        read: quote_read(read, &format!(", with {name}")),
        write: add.map(quoting::quote),
    }
}

pub(super) fn impossible(contents: &Contents, read: &Read, name: &Scalar) -> Violation {
    let (mut violation, anomaly) = (on(contents), anomaly(contents, read, name));
    let read = violation.add(anomaly.read, Role::Culprit);
    let (caption, reason) = match &anomaly.write {
        None => ("", ", which nobody added"),
        Some(_) if anomaly.kind == AnomalyKind::AbortedRead.name() => {
            ("reported as failed", ", though its add failed")
        }
        Some(_) => ("returned before it began", " before its add began"),
    };
    if let Some(add) = anomaly.write {
        violation.arrow(ArrowKind::Returned, add, &read, caption);
    }
    violation.description = format!("A {} returned the element {name}{reason}.", read.f.replace('_', " "));
    violation
}

pub(super) fn stale_read(contents: &Contents, Miss { read, element, time }: Miss) -> Violation {
    let (mut violation, name) = (on(contents), contents.name(element));
    let read = violation.add(quote_read(&contents.reads[read], &format!(", without {name}")), Role::Culprit);
    let gap = (contents.key.clock() == Clock::Nanoseconds).then(|| duration(time as f64));
    let caption = gap.as_ref().map_or("missed this element".into(), |gap| format!("missed by {gap}"));
    let proof = confirmation(&mut violation, contents, element, &read, &caption);
    let gap = gap.map_or(String::new(), |gap| gap + " ");
    violation.description =
        format!("A read lacked the element {name}, though {proof} had finished {gap}before it began.");
    violation
}

pub(super) fn fork(contents: &Contents, fork: Fork) -> Violation {
    let mut violation = on(contents);
    let names = fork.map(|(_, element)| contents.name(element));
    for (side, kind) in [ArrowKind::Missed, ArrowKind::Returned].into_iter().enumerate() {
        let ((read, element), remark) =
            (fork[side], format!(", with {} and without {}", names[side], names[1 - side]));
        let read = violation.add(quote_read(&contents.reads[read], &remark), Role::Culprit);
        violation.arrow(kind, quoting::quote(contents.element(element).add), &read, "only this read has it");
    }
    let [first, second] = names;
    violation.description = format!(
        "One read had the element {first} and lacked {second}, and another had {second} and lacked {first}. Neither \
         can have been added first, so no order is legal."
    );
    violation
}

pub(super) fn swapped_adds(contents: &Contents, adds: [usize; 2]) -> Option<Violation> {
    let id = |index| contents.elements.iter().position(|element| element.index == index).map(|id| id as Id);
    let (later, earlier) = (id(adds[0])?, id(adds[1])?);
    let read = contents.reads.iter().find(|read| read.has(later) && !read.has(earlier))?;
    let (mut violation, [had, lacked]) =
        (on(contents), [later, earlier].map(|element| contents.name(element)));
    let read = violation.add(quote_read(read, &format!(", with {had} and without {lacked}")), Role::Culprit);
    let [later, earlier] = adds.map(|index| quoting::quote(contents.key.operation(index)));
    violation.arrow(ArrowKind::Returned, later, &read, "has this element");
    violation.arrow(ArrowKind::Missed, earlier, &read, "and lacks this earlier one");
    violation.description = format!(
        "A read had the element {had} and lacked {lacked}, though the add of {lacked} had finished before that of {had} \
         began."
    );
    Some(violation)
}

pub(super) fn vanished(contents: &Contents, last: &Read, element: Id) -> Violation {
    let (mut violation, name) = (on(contents), contents.name(element));
    let read = violation.add(quote_read(last, &format!(", without {name}")), Role::Culprit);
    confirmation(&mut violation, contents, element, &read, "read, then gone");
    violation.description = format!(
        "The element {name} was read, and at the end no node had it. Its add was never acknowledged."
    );
    violation
}

/// The last of so many `lost` adds.
pub(super) fn loss(contents: &Contents, last: &Read, add: Operation, lost: u64) -> Violation {
    let (mut violation, name) = (on(contents), scalar(add.value()));
    let read = violation.add(quote_read(last, &format!(", without {name}")), Role::Culprit);
    violation.arrow(ArrowKind::Missed, quoting::quote(add), &read, "acknowledged, then lost");
    violation.description = match lost {
        1 => format!("No final read has the element {name}, though its add was acknowledged."),
        _ => format!(
            "{} acknowledged elements are in no final read, of which {name} was the last.",
            count(lost)
        ),
    };
    violation
}

fn on(contents: &Contents) -> Violation {
    Violation::on(&scalar(contents.key.key()))
}

/// Adds what showed `element` to be in the set before `read`, and names it.
fn confirmation(
    violation: &mut Violation,
    contents: &Contents,
    element: Id,
    read: &ExampleOperation,
    caption: &str,
) -> &'static str {
    let (add, remark) = (contents.element(element).add, format!(", with {}", contents.name(element)));
    let proof = contents.element(element).confirmed_by.unwrap_or(add);
    violation.add(quoting::quote(add), Role::Missed);
    violation.arrow(ArrowKind::Missed, quote(proof, &remark), read, caption);
    if proof.kind() == OperationKind::Read { "a read that had it" } else { "its add" }
}
