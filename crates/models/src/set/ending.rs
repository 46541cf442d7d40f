//! What the final reads of a set show.

use std::collections::BTreeMap;

use disorder_core::FinalState;
use disorder_history::{Operation, OperationKind, Outcome};

use super::contents::{Contents, Id, Read};
use super::staleness::first_missed;

pub(super) struct Ending<'h> {
    pub(super) answers: Vec<Read<'h>>,
    /// Whether some node or process gave no answer after the last add.
    partial: bool,
    /// The elements that some answer has, in order.
    pub(super) kept: Vec<Id>,
    pub(super) has_diverged: bool,
}

impl<'h> Ending<'h> {
    /// Of the reads that the history marks as final.
    pub(super) fn marked(contents: &Contents<'h>) -> Option<Self> {
        let FinalState { answers, partial, .. } = FinalState::of(contents.key)?;
        let last_start = answers.iter().map(|read| read.start()).max();
        let first_start =
            answers.iter().filter(|read| read.node().is_some()).map(|read| read.start()).min().or(last_start);
        let mut ending =
            Self::new(answers.into_iter().map(|read| contents.read(read, None)).collect(), partial)?;
        // An add that was acknowledged after some node's answer began may be on that node.
        let is_late = |element: Id| contents.element(element).acknowledged() > first_start;
        let has_late_add = ending.gone(contents).any(is_late);
        ending.partial |= has_late_add;
        ending.has_diverged = ending.answers.iter().any(|read| read.elements.len() < ending.kept.len());
        Some(ending)
    }

    /// Of each process's last read, in a history that marks none.
    pub(super) fn implied(contents: &Contents<'h>) -> Option<Self> {
        let last_add = contents.elements.iter().filter_map(|element| element.acknowledged()).max();
        let is_late = |operation: Operation| Some(operation.start()) > last_add;
        // For each process that reads, its last answer and whether it can still be expected to give one.
        let mut readers: BTreeMap<u32, (Option<usize>, bool)> = BTreeMap::new();
        for (index, operation) in contents.key.operations().enumerate() {
            if operation.kind() == OperationKind::Read {
                let (answer, _) = readers.entry(operation.process_id()).or_default();
                *answer = Some(index).filter(|_| operation.outcome() == Outcome::Ok).or(*answer);
            }
            // After an `info`, another process takes its place.
            let has_crashed = operation.outcome() == Outcome::Unknown && !is_late(operation);
            readers.entry(operation.process_id()).and_modify(|(_, is_alive)| *is_alive = !has_crashed);
        }
        let last_reads = readers.values().filter(|(_, is_alive)| *is_alive);
        let last_reads =
            last_reads.map(|(answer, _)| answer.map(|index| (contents.key.operation(index), index)));
        let partial = last_reads.clone().any(|answer| !answer.is_some_and(|(read, _)| is_late(read)));
        let answers = last_reads.flatten().map(|(read, index)| contents.read(read, Some(index)));
        let mut ending = Self::new(answers.collect(), partial)?;

        // An add of unknown outcome may land between two of them, so not every difference is a disagreement.
        let mut due = contents.by(|element| element.confirmed());
        due.retain(|(_, element)| ending.kept.binary_search(element).is_ok());
        ending.has_diverged =
            ending.answers.iter().any(|it| is_late(it.operation) && first_missed(it, &due).is_some());
        Some(ending)
    }

    fn new(answers: Vec<Read<'h>>, partial: bool) -> Option<Self> {
        let mut kept: Vec<Id> = answers.iter().flat_map(|read| read.elements.iter().copied()).collect();
        kept.sort_unstable();
        kept.dedup();
        (!answers.is_empty()).then_some(Self { answers, partial, kept, has_diverged: false })
    }

    pub(super) fn state(&self, contents: &Contents) -> FinalState<'h> {
        let is_acknowledged = |element: &&Id| contents.element(**element).acknowledged().is_some();
        let acknowledged =
            contents.elements.iter().filter(|element| element.acknowledged().is_some()).count();
        let least_held =
            self.answers.iter().map(|read| read.elements.iter().filter(is_acknowledged).count()).min();
        let missing = self.gone(contents).filter(|element| is_acknowledged(&element));
        let mut missing: Vec<usize> = missing.map(|element| contents.element(element).index).collect();
        missing.sort_unstable();
        FinalState {
            answers: self.answers.iter().map(|read| read.operation).collect(),
            partial: self.partial,
            missing: Some(missing),
            unplaced: 0,
            missing_somewhere: (acknowledged - least_held.unwrap_or(acknowledged)) as u64,
        }
    }

    /// The elements that were once in the set, and certainly are no longer.
    pub(super) fn lost(&self, contents: &Contents, is_settled: bool) -> Vec<Id> {
        let first_start = self.answers.iter().map(|read| read.operation.start()).min();
        let gone = self.gone(contents).filter(|_| is_settled && !self.partial);
        gone.filter(|&element| {
            contents.element(element).confirmed().is_some_and(|time| Some(time) < first_start)
        })
        .collect()
    }

    /// The elements that no answer has.
    fn gone(&self, contents: &Contents) -> impl Iterator<Item = Id> {
        (0..contents.elements.len() as Id).filter(|element| self.kept.binary_search(element).is_err())
    }
}
