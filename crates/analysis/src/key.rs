//! What a check is given: one key, and what holds for all keys.

use std::{cell::OnceCell, ops::Range};

use disorder_history::{Operation, Outcome, Register, RunLog};
use disorder_verifier::{Assessment, Verdict, WrongRefusal};

use crate::{Clock, Options, checks::Sampling, convert, final_reads::FinalReads, windows::Edges};

/// What is the same for every key of a history.
pub(crate) struct Scope<'a> {
    pub(crate) options: &'a Options,
    pub(crate) clock: Clock,
    /// What the run says of itself so far, if the history is of one.
    pub(crate) run: Option<&'a RunLog>,
    /// Whether the nodes had caught up for the final reads.
    pub(crate) settled: bool,
    /// Where a fault or a slice of a chart begins or ends.
    pub(crate) edges: &'a Edges,
    /// Those of the slices alone, if there are any.
    pub(crate) slices: Option<&'a [u64]>,
    /// From the first operation's start to just after the last one's.
    pub(crate) span: Range<u64>,
    /// From each heal that left no fault to the next fault.
    pub(crate) fault_free: &'a [Range<u64>],
    /// When the last kill began.
    pub(crate) last_kill: Option<u64>,
    /// `None` unless some read is stale, on a clock.
    pub(crate) sampling: Option<Sampling>,
    /// Whether the history has other keys, in other parts. Times and faults are then those so far.
    pub(crate) is_part: bool,
    /// Whether more parts follow.
    pub(crate) goes_on: bool,
    /// Whether only the main scores are wanted.
    pub(crate) is_interim: bool,
    /// Whether the keys in disorder are too large for the budget, so that all that is optional is left out.
    pub(crate) is_over_budget: bool,
    /// `None` lists every key.
    pub(crate) most_keys: Option<usize>,
    /// Whether every key is kept as JSON besides.
    pub(crate) keeps_rows: bool,
}

/// One key's operations, and what the verifier says of them.
pub(crate) struct Key<'a> {
    /// Its place among the keys, which breaks ties.
    pub(crate) index: usize,
    pub(crate) write_once: bool,
    pub(crate) register: Register<'a>,
    pub(crate) assessment: Assessment,
    /// If it has an anomaly, what the rest of it shows of i.
    pub(crate) least_i: u64,
    /// It has unique values, and is so plainly linearizable that it has only that verdict.
    pub(crate) is_plain: bool,

    /// `None` unless one of them succeeded.
    pub(crate) final_reads: Option<FinalReads<'a>>,
    pub(crate) wrong_refusals: Vec<WrongRefusal>,
    pub(crate) scope: &'a Scope<'a>,
    stale_reads: OnceCell<Vec<(usize, u64)>>,
}

impl<'a> Key<'a> {
    pub(crate) fn new(
        index: usize,
        write_once: bool,
        register: Register<'a>,
        found: Option<Assessment>,
        scope: &'a Scope,
    ) -> Self {
        let is_plain = found.is_none();
        let assessment = found.unwrap_or(Assessment::VerdictOnly(Verdict::Linearizable));
        Self {
            is_plain,
            least_i: 0,
            index,
            write_once,
            register,
            assessment,

            final_reads: FinalReads::new(register),
            wrong_refusals: wrong_refusals(register),
            scope,
            stale_reads: OnceCell::new(),
        }
    }

    /// The index of each stale read, and how long its value had been out of date. Empty for a key without scores.
    pub(crate) fn stale_reads(&self) -> &[(usize, u64)] {
        self.stale_reads.get_or_init(|| {
            if self.assessment.scores().is_none_or(|scores| scores.stale_reads == 0) {
                return Vec::new();
            }
            let operations: Vec<_> = self.register.operations().map(convert::for_verifier).collect();
            disorder_verifier::stale_times(&operations).unwrap_or_default()
        })
    }

    /// The indices of its operations, by the last of `edges` at or before their start, or else by 0.
    pub(crate) fn stretches(&self, edges: &'a [u64]) -> impl Iterator<Item = (u64, Range<usize>)> {
        let (register, count, mut first) = (self.register, self.register.operations().len(), 0);
        let start = move |index| register.operation(index).start();
        std::iter::from_fn(move || {
            let time = (first < count).then(|| start(first))?;
            let next = edges.partition_point(|&edge| edge <= time);
            let end = edges.get(next).and_then(|&edge| (first..count).find(|&index| start(index) >= edge));
            let indices = std::mem::replace(&mut first, end.unwrap_or(count))..first;
            Some((next.checked_sub(1).map_or(0, |edge| edges[edge]), indices))
        })
    }

    /// Whether a write that no final read found is certainly gone.
    pub(crate) fn can_prove_loss(&self) -> bool {
        self.scope.settled && self.final_reads.as_ref().is_some_and(|reads| !reads.partial)
    }

    /// Whether `operation` is an acknowledged write that is certainly gone.
    pub(crate) fn is_lost(&self, operation: Operation) -> bool {
        self.can_prove_loss() && self.final_reads.as_ref().is_some_and(|reads| reads.is_lost(operation))
    }
}

/// Only a compare-and-set that says it found another value is judged: any other failure claims nothing.
fn wrong_refusals(register: Register) -> Vec<WrongRefusal> {
    let is_refusal = |operation: Operation| operation.outcome() == Outcome::Fail && operation.is_mismatch();
    let refusals =
        register.operations().enumerate().filter(|&(_, it)| is_refusal(it)).map(|(index, _)| index);
    // One that was told the value which it expected is its own proof.
    let (admitted, others): (Vec<_>, Vec<_>) =
        refusals.partition(|&index| register.operation(index).found_expected());
    let mut wrong: Vec<_> =
        admitted.into_iter().map(|index| WrongRefusal { refusal: index, proof: index }).collect();
    if !others.is_empty() {
        let operations: Vec<_> = register.operations().map(convert::for_verifier).collect();
        wrong.extend(disorder_verifier::wrong_refusals(&operations, &others));
    }
    wrong.sort_by_key(|wrong| wrong.refusal);
    wrong
}
