//! What the final reads show of a key's lists.

use disorder_core::FinalState;
use disorder_history::{Outcome, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lists::{ListId, Lists, Transaction};
use super::versions::{Read, Versions};

/// An append that no node's final read has.
#[derive(Clone, Copy)]
pub(super) struct Gone<'h> {
    pub(super) writer: Transaction,
    pub(super) list: ListId,
    pub(super) element: Value<'h>,
    /// The longest of those reads.
    pub(super) fullest: Transaction,
}

/// Of some lists.
#[derive(Default)]
pub(super) struct Ending<'h> {
    /// Those that were acknowledged.
    pub(super) missing: Vec<Gone<'h>>,
    /// One that had only been read when the final reads began. It is no lost write.
    vanished: Option<Gone<'h>>,
    missing_somewhere: u64,
    /// Whether a node that was asked has no answer for some list.
    partial: bool,
    /// Each node's answer for one list: one on which they differ, or else that with the fewest.
    pub(super) sample: Option<Sample>,
    /// The lists with an acknowledged append that no final read covers.
    pub(super) uncovered: u64,
}

pub(super) struct Sample {
    pub(super) list: ListId,
    pub(super) agrees: bool,
    pub(super) answers: Vec<Transaction>,
}

/// The nodes of which some final read did not succeed.
pub(super) fn failing_nodes(lists: &Lists) -> FxHashSet<u64> {
    let failed =
        lists.key.final_reads().filter(|read| read.outcome() != Outcome::Ok && read.node().is_some());
    failed.map(|read| read.node_id()).collect()
}

impl<'h> Ending<'h> {
    pub(super) fn of(versions: &Versions<'_, 'h>, failing_nodes: &FxHashSet<u64>) -> Self {
        let (lists, list, appends) = (versions.lists, versions.list, &versions.appends);
        let (mut answers, mut readers) = (Vec::<&Read>::new(), FxHashSet::default());
        for read in versions.reads.iter().rev().take_while(|read| lists.is_final(read.transaction)) {
            let operation = lists.operation(read.transaction);
            let reader = operation.node().is_none().then(|| operation.process_id());
            answers.extend(readers.insert((operation.node_id(), reader)).then_some(read));
        }
        let Some(fullest) =
            answers.iter().max_by_key(|read| read.elements.len()).map(|read| read.transaction)
        else {
            let is_owed = appends.iter().any(|append| lists.finish(append.transaction).is_some());
            return Self { uncovered: is_owed.into(), ..Self::default() };
        };

        // Any node may hold what it took after its answer. Answers that name none are taken to be of one.
        let start = |is_named: bool| {
            let operations = answers.iter().map(|read| lists.operation(read.transaction));
            operations.filter(move |it| it.node().is_some() == is_named).map(|it| it.start())
        };
        let first_start = start(true).chain(start(false).max()).min();
        let is_before = |transaction| lists.finish(transaction).is_some_and(|time| Some(time) <= first_start);
        let mut copies = FxHashMap::<usize, usize>::default();
        answers
            .iter()
            .flat_map(|read| versions.returned(read))
            .flatten()
            .for_each(|&id| *copies.entry(id).or_default() += 1);
        let gone =
            |id: usize| Gone { writer: versions.writer(id), list, element: appends[id].element, fullest };
        let due = (0..appends.len()).filter(|&id| is_before(versions.writer(id)));
        let earlier = versions
            .reads
            .iter()
            .filter(|read| !lists.is_final(read.transaction) && is_before(read.transaction));
        let mut last_seen = earlier.filter_map(|read| versions.returned(read).last().copied().flatten());
        let is_late = |id| lists.finish(versions.writer(id)).is_some() && !is_before(versions.writer(id));
        Self {
            missing: due.clone().filter(|id| !copies.contains_key(id)).map(gone).collect(),
            vanished: last_seen
                .find(|&id| !copies.contains_key(&id) && !is_before(versions.writer(id)))
                .map(gone),
            missing_somewhere: due.filter(|id| copies.get(id) < Some(&answers.len())).count() as u64,
            partial: failing_nodes.iter().any(|&node| !readers.contains(&(node, None))),
            sample: Some(Sample {
                list,
                agrees: answers.iter().all(|read| read.elements == answers[0].elements),
                answers: answers.iter().rev().map(|read| read.transaction).collect(),
            }),
            uncovered: (0..appends.len()).any(|id| is_late(id) && !copies.contains_key(&id)).into(),
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.missing.extend(other.missing);
        self.vanished = self.vanished.or(other.vanished);
        self.missing_somewhere += other.missing_somewhere;
        self.partial |= other.partial;
        self.sample =
            self.sample.take().into_iter().chain(other.sample).min_by_key(|it| (it.agrees, it.answers.len()));
        self.uncovered += other.uncovered;
    }

    /// `None` if no final read succeeded.
    pub(super) fn state(&self, lists: &Lists<'h>) -> Option<FinalState<'h>> {
        let mut missing = Vec::from_iter(self.missing.iter().map(|gone| gone.writer as usize));
        missing.sort_unstable();
        Some(FinalState {
            answers: self.sample.as_ref()?.answers.iter().map(|&read| lists.operation(read)).collect(),
            partial: self.partial,
            missing: Some(missing),
            unplaced: 0,
            missing_somewhere: self.missing_somewhere,
        })
    }

    /// An append that was read and is certainly gone.
    pub(super) fn vanished(&self, is_settled: bool) -> Option<Gone<'h>> {
        self.vanished.filter(|_| is_settled && !self.partial)
    }
}
