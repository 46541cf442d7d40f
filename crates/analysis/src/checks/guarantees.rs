//! The reads that break each guarantee. Causality runs through all keys, so no single key can tell.

use std::collections::{HashMap, HashSet};

use disorder_history::{Operation, OperationKind, Outcome, Register};
use disorder_verifier::{Guarantee, Incomplete, Issued, Miss, OperationId};

use crate::{
    Example, ExampleOperation, GuaranteeDetail, Guarantees, Limits, Summary,
    convert::{self, quote, scalar},
    measures,
};

pub(crate) type Found = Result<disorder_verifier::Guarantees, disorder_verifier::Error>;

pub(crate) fn find(registers: &[Register], is_linearizable: &[bool]) -> Found {
    let keys = registers.iter().map(|register| register.operations().map(issued));
    disorder_verifier::guarantees(keys, |key| is_linearizable[key])
}

pub(crate) fn report(found: &Found, registers: &[Register], limits: &Limits, summary: &mut Summary) {
    let mut count = |guarantee: Guarantee| {
        let misses = found.as_ref().map(|found| found.of(guarantee));
        let is_required =
            measures::guarantee(guarantee.name()).is_some_and(|measure| limits.get(measure).is_some());
        let detail = GuaranteeDetail {
            incomplete: misses
                .map_or_else(|error| Some(error.to_string()), |misses| misses.incomplete.map(reason)),
            untested: is_required.then(|| untested(guarantee, registers)).flatten().map(str::to_owned),
            example: misses
                .ok()
                .and_then(|misses| Some(example(guarantee, misses.example.as_ref()?, registers))),
        };
        if detail != GuaranteeDetail::default() {
            summary.guarantee_details.insert(guarantee.name().to_owned(), detail);
        }
        misses.ok().and_then(|misses| misses.holds().map(|_| misses.reads))
    };
    summary.guarantees = Guarantees {
        read_after_write: count(Guarantee::ReadAfterWrite),
        causal: count(Guarantee::Causal),
        read_your_writes: count(Guarantee::ReadYourWrites),
        monotonic_reads: count(Guarantee::MonotonicReads),
    };
    if summary.lost_writes > Some(0) {
        // The final read missed it.
        summary.guarantees.read_after_write = summary.guarantees.read_after_write.max(Some(1));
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

fn reads(operation: Operation) -> bool {
    operation.kind() != OperationKind::Write
}

fn successes(register: Register<'_>) -> impl Iterator<Item = Operation<'_>> {
    register.operations().filter(|operation| operation.outcome() == Outcome::Ok)
}

/// Why no read of this history could break `guarantee`, as when every operation has a process of its own.
fn untested(guarantee: Guarantee, registers: &[Register]) -> Option<&'static str> {
    let reads_after = |is_earlier: fn(Operation) -> bool| {
        registers.iter().any(|&register| {
            let mut processes = HashSet::new();
            successes(register).any(|operation| {
                let follows = reads(operation) && processes.contains(&operation.process_id());
                processes.extend(is_earlier(operation).then_some(operation.process_id()));
                follows
            })
        })
    };
    match guarantee {
        Guarantee::ReadYourWrites => (!reads_after(|operation| operation.kind() != OperationKind::Read))
            .then_some("no process read a key that it had written"),
        Guarantee::MonotonicReads => (!reads_after(reads)).then_some("no process read a key twice"),
        Guarantee::Causal if !reads_after(|_| true) => {
            let (all, mut first) = (|| registers.iter().copied().flat_map(successes), HashMap::new());
            for operation in all() {
                let start = first.entry(operation.process_id()).or_insert(u64::MAX);
                *start = operation.start().min(*start);
            }
            let follows =
                |read: Operation| reads(read) && first.get(&read.process_id()) < Some(&read.start());
            (!all().any(follows)).then_some("no process read after doing anything else")
        }
        _ => None,
    }
}

fn example(guarantee: Guarantee, miss: &Miss, registers: &[Register]) -> Example {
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
    Example { key: scalar(registers[miss.read.key].key()), description, operations }
}
