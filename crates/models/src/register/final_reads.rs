//! What a register's final reads show.

use std::collections::HashSet;

use disorder_core::quoting::{quote, quote_final_read, scalar};
use disorder_core::summary::{Anomaly, FinalValue};
use disorder_core::violation::{ArrowKind, Role, Violation};
use disorder_core::{FinalState, KeySummary, units::count};
use disorder_history::{Operation, Subhistory};
use disorder_verifier::FinalValues;

use super::convert::for_verifier;

/// Also gives the kind of each anomaly among them.
pub(super) fn judge<'h>(
    register: Subhistory<'h>,
    summary: &mut KeySummary,
    anomalies: &mut Vec<&'static str>,
) -> Option<FinalState<'h>> {
    let mut state = FinalState::of(register)?;
    let (answers, values) = (&state.answers, final_values(register, &state.answers));
    for anomaly in values.anomalies() {
        anomalies.push(anomaly.kind.name());
        summary.final_anomalies.push(Anomaly {
            kind: anomaly.kind.name().into(),
            read: quote_final_read(answers[anomaly.read]),
            write: anomaly.write.map(|write| quote(register.operation(write))),
        });
    }
    if answers.windows(2).any(|pair| pair[0].value_id() != pair[1].value_id()) {
        let copy = |read: &Operation| FinalValue {
            node: read.node().map(str::to_owned),
            value: scalar(read.value()),
        };
        summary.diverged = answers.iter().map(copy).collect();
        // They are lost if that node's value is the one that prevails.
        let mut seen = HashSet::new();
        let distinct = answers.iter().filter(|read| seen.insert(read.value_id()));
        let lacking = distinct.map(|&read| missing(register, &final_values(register, &[read])).len());
        state.missing_somewhere = lacking.max().unwrap_or(0) as u64;
    }
    state.missing = values.newest().map(|_| missing(register, &values));
    Some(state)
}

/// The `lost` write, and the newest value that any node still has.
pub(super) fn loss(register: Subhistory, summary: &KeySummary, lost: usize) -> Option<Violation> {
    let answers = FinalState::of(register)?.answers;
    let newest = final_values(register, &answers).newest()?;
    let mut violation = Violation::on(&summary.key);
    let read = violation.add(quote_final_read(answers[newest.read]), Role::Culprit);
    if let Some(write) = newest.write {
        violation.arrow(
            ArrowKind::Returned,
            quote(register.operation(write)),
            &read,
            "kept this older value",
        );
    }
    let lost =
        violation.arrow(ArrowKind::Missed, quote(register.operation(lost)), &read, "acknowledged, then lost");
    let holders =
        if summary.diverged.is_empty() { "the store held" } else { "the newest value on any node was" };
    let loss = match summary.lost_writes.unwrap_or(0) {
        1 => format!("the acknowledged write of {} is lost", lost.value),
        writes => {
            format!("{} acknowledged writes are lost, of which {} was the last", count(writes), lost.value)
        }
    };
    violation.description = format!("At the end {holders} {}, so {loss}.", read.value);
    Some(violation)
}

fn final_values(register: Subhistory, answers: &[Operation]) -> FinalValues {
    let reads: Vec<_> = answers.iter().copied().map(for_verifier).collect();
    FinalValues::new(register.operations().map(for_verifier), &reads)
}

fn missing(register: Subhistory, values: &FinalValues) -> Vec<usize> {
    let operations = register.operations().map(for_verifier).enumerate();
    operations.filter(|(_, operation)| values.is_lost(operation)).map(|(index, _)| index).collect()
}
