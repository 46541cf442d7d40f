//! What the shared checks know of a key.

use std::ops::Range;

use disorder_core::{Assessment, KeyFindings, Model};
use disorder_history::{RunLog, Subhistory};

use crate::{Clock, Options, windows::Edges};

/// What is the same for every key of a history.
#[derive(Clone)]
pub(crate) struct Scope<'a> {
    pub(crate) model: &'a Model,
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

    /// `None` lists every key.
    pub(crate) most_keys: Option<usize>,
    /// Whether every key is kept as JSON besides.
    pub(crate) keeps_rows: bool,
}

/// How much of a history the curve of visibility is drawn from. It is the same for all keys, so that none weighs more.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pub(crate) share_of_reads: f64,
    /// How many ranges of time it needs.
    pub(crate) ranges: usize,
}

/// One key's operations, and what its model has found in them.
pub(crate) struct Key<'a> {
    /// Its place among the history's keys, which breaks ties.
    pub(crate) index: usize,
    /// Its place in the part, by which the assessment knows it.
    pub(crate) place: usize,
    pub(crate) write_once: bool,
    pub(crate) history: Subhistory<'a>,
    pub(crate) findings: KeyFindings<'a>,
    pub(crate) assessment: &'a dyn Assessment,
    pub(crate) scope: &'a Scope<'a>,
}

impl<'a> Key<'a> {
    /// The indices of its operations, by the last of `edges` at or before their start, or else by 0.
    pub(crate) fn stretches(&self, edges: &'a [u64]) -> impl Iterator<Item = (u64, Range<usize>)> {
        let (history, count, mut first) = (self.history, self.history.operations().len(), 0);
        let start = move |index| history.operation(index).start();
        std::iter::from_fn(move || {
            let time = (first < count).then(|| start(first))?;
            let next = edges.partition_point(|&edge| edge <= time);
            let end = edges.get(next).and_then(|&edge| (first..count).find(|&index| start(index) >= edge));
            let indices = std::mem::replace(&mut first, end.unwrap_or(count))..first;
            Some((next.checked_sub(1).map_or(0, |edge| edges[edge]), indices))
        })
    }

    /// The indices of the acknowledged writes that are certainly gone, in order.
    pub(crate) fn lost(&self) -> &[usize] {
        let state =
            self.findings.final_state.as_ref().filter(|state| state.can_prove_loss(self.scope.settled));
        state.and_then(|state| state.missing.as_deref()).unwrap_or_default()
    }

    /// How many of one operation's writes are.
    pub(crate) fn lost_of(&self, index: usize) -> u64 {
        let lost = self.lost();
        (lost.partition_point(|&other| other <= index) - lost.partition_point(|&other| other < index)) as u64
    }
}
