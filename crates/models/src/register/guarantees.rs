//! The reads that break each guarantee. Causality runs through all keys, so no single key can tell.

use disorder_core::Part;
use disorder_core::measures::{MONOTONIC_READS, READ_AFTER_WRITE, READ_YOUR_WRITES};
use disorder_core::quoting::{quote, scalar};
use disorder_core::summary::{Example, ExampleOperation, GuaranteeDetail};
use disorder_history::{Operation, Subhistory, parts::Cut};
use disorder_verifier::{Guarantee, Incomplete, Issued, Miss, OperationId};

use super::convert;
use super::measures::CAUSAL;
use crate::guarantees::Breaches;

const IN_PARTS: &str = "the keys were scored a few at a time, and causality runs through all; `--require causal` \
                        reads the history whole";

const OVER_BUDGET: &str = "the history is too large for the budget";
const ONLY_MAIN_SCORES: &str = "only the main scores were worked out";

/// `verdicts` says whether each of the part's registers is linearizable.
pub(super) fn find(part: &Part, verdicts: &[Option<bool>], is_over_budget: bool, breaches: &mut Breaches) {
    let measures = [&READ_AFTER_WRITE, &CAUSAL, &READ_YOUR_WRITES, &MONOTONIC_READS];
    let is_required = measures.into_iter().any(|measure| (part.limit)(measure).is_some());
    if (part.is_interim || is_over_budget) && !is_required {
        let reason = if part.is_interim { ONLY_MAIN_SCORES } else { OVER_BUDGET };
        let detail = GuaranteeDetail { incomplete: Some(reason.into()), ..GuaranteeDetail::default() };
        return Guarantee::ALL.into_iter().for_each(|guarantee| breaches.add(guarantee, 0, detail.clone()));
    }
    let keys = part.keys.iter().map(|register| register.operations().map(issued));
    let found = disorder_verifier::guarantees(keys, |key| verdicts[key] == Some(true));
    let is_in_doubt = verdicts.iter().any(|verdict| *verdict != Some(true));
    if is_in_doubt || is_required {
        breaches.add_sessions(part);
    }
    for guarantee in Guarantee::ALL {
        let misses = found.as_ref().map(|found| found.of(guarantee));
        let incomplete = misses.map_or_else(|error| Some(error.to_string()), |it| it.incomplete.map(reason));
        let lacks_other_keys =
            guarantee == Guarantee::Causal && is_in_doubt && part.history.cut() != Cut::Whole;
        let detail = GuaranteeDetail {
            broken_by: None,
            incomplete: incomplete.or_else(|| lacks_other_keys.then(|| IN_PARTS.into())),
            untested: None,
            example: misses.ok().and_then(|it| Some(example(guarantee, it.example.as_ref()?, part.keys))),
        };
        breaches.add(guarantee, misses.map_or(0, |misses| misses.reads), detail);
    }
}

fn issued(operation: Operation) -> Issued {
    Issued::new(convert::for_verifier(operation), operation.process_id(), operation.place_in_file())
}

fn reason(incomplete: Incomplete) -> String {
    match incomplete {
        Incomplete::RepeatedValues => "values repeat, so it is not certain which write a read returned",
        Incomplete::ImpossibleRead => "a read returned an impossible value",
        Incomplete::OverlappingOperations => {
            "a process had several operations in flight, so they have no order"
        }
        _ => "too many processes and keys are in disorder to follow",
    }
    .to_owned()
}

fn example(guarantee: Guarantee, miss: &Miss, registers: &[Subhistory]) -> Example {
    let quoted = |id: OperationId| {
        let register = registers[id.key];
        let key = (id.key != miss.read.key).then(|| scalar(register.key()));
        ExampleOperation { key, ..quote(register.operation(id.operation)) }
    };
    let (read, missed) = (quoted(miss.read), quoted(miss.missed));
    let (process, new) = (&read.process, &missed.value);
    let old = read.expected.as_ref().unwrap_or(&read.value);
    let description = match guarantee {
        Guarantee::ReadYourWrites => {
            format!("Process {process} wrote {new}, and then found the older value {old}.")
        }
        Guarantee::MonotonicReads => {
            format!("Process {process} read {new}, and then found the older value {old}.")
        }
        Guarantee::Causal => format!(
            "Process {process} found {old}, though the newer write of {new} is in its past: each operation from \
             that write on follows the one before in the same process, or read what it wrote."
        ),
        _ => format!("Process {process} found {old}, though the newer write of {new} had been acknowledged."),
    };
    let returned = miss.returned.filter(|write| !miss.chain.contains(write));
    let operations = returned.into_iter().chain(miss.chain.iter().copied()).map(quoted).collect();
    Example { key: scalar(registers[miss.read.key].key()), description, operations, edges: Vec::new() }
}
