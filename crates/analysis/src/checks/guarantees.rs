//! The reads that break each guarantee. Causality runs through all keys, so no single key can tell.

use disorder_history::{Operation, Register};
use disorder_verifier::{Guarantee, Incomplete, Issued, Miss, OperationId};

use super::sessions::Sessions;
use crate::{
    Example, ExampleOperation, GuaranteeDetail, Guarantees, Summary,
    convert::{self, quote, scalar},
    key::Scope,
    measures,
};

const IN_PARTS: &str = "the keys were scored a few at a time, and causality runs through all; `--require causal` \
                        reads the history whole";

const OVER_BUDGET: &str = "the history is too large for the budget";
const ONLY_MAIN_SCORES: &str = "only the main scores were worked out";

/// What some keys show of each guarantee.
#[derive(Clone, Default)]
pub(crate) struct Breaches {
    each: [Breach; Guarantee::ALL.len()],
    /// `None` if no guarantee is required or in doubt, so that it does not matter how the clients behaved.
    sessions: Option<Sessions>,
}

#[derive(Clone, Default)]
struct Breach {
    reads: u64,
    detail: GuaranteeDetail,
}

impl Breaches {
    /// `verdicts` says whether each register is linearizable.
    pub(crate) fn find(registers: &[Register], verdicts: &[Option<bool>], scope: &Scope) -> Self {
        let is_required = |guarantee: Guarantee| {
            measures::guarantee(guarantee.name()).is_some_and(|it| scope.options.limits.get(it).is_some())
        };
        if (scope.is_interim || scope.is_over_budget) && !Guarantee::ALL.into_iter().any(is_required) {
            let reason = if scope.is_interim { ONLY_MAIN_SCORES } else { OVER_BUDGET };
            let detail = GuaranteeDetail { incomplete: Some(reason.into()), ..GuaranteeDetail::default() };
            return Self {
                each: Guarantee::ALL.map(|_| Breach { reads: 0, detail: detail.clone() }),
                sessions: None,
            };
        }
        let keys = registers.iter().map(|register| register.operations().map(issued));
        let found = disorder_verifier::guarantees(keys, |key| verdicts[key] == Some(true));
        let is_in_doubt = verdicts.iter().any(|verdict| *verdict != Some(true));
        let lacks_other_keys = scope.is_part && is_in_doubt;
        let sessions =
            (is_in_doubt || Guarantee::ALL.into_iter().any(is_required)).then(|| Sessions::of(registers));
        let each = Guarantee::ALL.map(|guarantee| {
            let misses = found.as_ref().map(|found| found.of(guarantee));
            let incomplete =
                misses.map_or_else(|error| Some(error.to_string()), |it| it.incomplete.map(reason));
            let detail = GuaranteeDetail {
                incomplete: incomplete.or_else(|| {
                    (guarantee == Guarantee::Causal && lacks_other_keys).then(|| IN_PARTS.into())
                }),
                untested: None,
                example: misses.ok().and_then(|it| Some(example(guarantee, it.example.as_ref()?, registers))),
            };
            Breach { reads: misses.map_or(0, |misses| misses.reads), detail }
        });
        Self { each, sessions }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        if let Some(sessions) = other.sessions {
            self.sessions.get_or_insert_default().merge(sessions);
        }
        for (Breach { reads, detail }, other) in self.each.iter_mut().zip(other.each) {
            *reads += other.reads;
            detail.incomplete = detail.incomplete.take().or(other.detail.incomplete);
            if other.detail.example.as_ref().map(length) > detail.example.as_ref().map(length) {
                detail.example = other.detail.example;
            }
        }
    }

    pub(crate) fn report(self, summary: &mut Summary) {
        let lag = measures::DELTA
            .reported(summary)
            .filter(|delta| delta.lower > 0.0)
            .map(|delta| delta.upper as u64);
        let mut counts =
            Guarantee::ALL.into_iter().zip(self.each).map(|(guarantee, Breach { reads, mut detail })| {
                detail.untested = self
                    .sessions
                    .filter(|_| reads == 0)
                    .and_then(|sessions| sessions.untested(guarantee, lag));
                let count = (reads > 0 || detail.incomplete.is_none()).then_some(reads);
                if detail != GuaranteeDetail::default() {
                    summary.guarantee_details.insert(guarantee.name().to_owned(), detail);
                }
                count
            });
        let [read_after_write, causal, read_your_writes, monotonic_reads] =
            [(); 4].map(|()| counts.next()?);
        summary.guarantees = Guarantees { read_after_write, causal, read_your_writes, monotonic_reads };
        if summary.lost_writes > Some(0) {
            // The final read missed it.
            summary.guarantees.read_after_write = summary.guarantees.read_after_write.max(Some(1));
        }
    }
}

/// From the start of the first operation to that of the last, which is greater for a staler read.
fn length(example: &Example) -> u64 {
    let starts = || example.operations.iter().map(|operation| operation.start);
    starts().max().unwrap_or(0) - starts().min().unwrap_or(0)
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
