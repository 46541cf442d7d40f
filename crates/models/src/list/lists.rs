//! The transactions of one key, and which of their steps are about each list.

use disorder_history::{Action, Operation, Outcome, Subhistory, Value};
use rustc_hash::FxHashMap;

/// Its index among the key's operations. The final reads are numbered after those.
pub(super) type Transaction = u32;
/// A list's place in [`Lists::all`].
pub(super) type ListId = u32;

pub(super) struct Lists<'h> {
    pub(super) key: Subhistory<'h>,
    final_reads: Vec<Operation<'h>>,
    pub(super) all: Vec<List<'h>>,
}

pub(super) struct List<'h> {
    pub(super) name: Value<'h>,
    /// Each append, and each read that succeeded, in order. A step is given by its offset.
    steps: Vec<(Transaction, u32)>,
}

impl<'h> Lists<'h> {
    pub(super) fn new(key: Subhistory<'h>) -> Self {
        let (mut all, mut ids) = (Vec::new(), FxHashMap::default());
        for (operation, transaction) in key.operations().chain(key.final_reads()).zip(0..) {
            let mut steps = operation.steps();
            while let (offset, Some(step)) = (steps.offset(), steps.next()) {
                if operation.outcome() == Outcome::Ok || matches!(step.action, Action::Append(_)) {
                    let id = *ids.entry(step.list).or_insert_with(|| {
                        all.push(List { name: step.list, steps: Vec::new() });
                        all.len() - 1
                    });
                    all[id].steps.push((transaction, offset));
                }
            }
        }
        Self { key, final_reads: key.final_reads().collect(), all }
    }

    /// How many transactions there are, without the final reads.
    pub(super) fn count(&self) -> u32 {
        self.key.operations().len() as u32
    }

    /// The same with them.
    pub(super) fn count_all(&self) -> u32 {
        self.count() + self.final_reads.len() as u32
    }

    /// How many nodes the graph can have: the transactions, and a junction for each list.
    pub(super) fn nodes(&self) -> usize {
        self.count_all() as usize + self.all.len()
    }

    pub(super) fn is_final(&self, transaction: Transaction) -> bool {
        transaction >= self.count()
    }

    pub(super) fn operation(&self, transaction: Transaction) -> Operation<'h> {
        match transaction.checked_sub(self.count()) {
            Some(place) => self.final_reads[place as usize],
            None => self.key.operation(transaction as usize),
        }
    }

    /// When it was acknowledged, if it was.
    pub(super) fn finish(&self, transaction: Transaction) -> Option<u64> {
        let operation = self.operation(transaction);
        operation.finish().filter(|_| operation.outcome() == Outcome::Ok)
    }

    pub(super) fn name(&self, list: ListId) -> Value<'h> {
        self.all[list as usize].name
    }

    pub(super) fn steps(&self, list: ListId) -> impl Iterator<Item = (Transaction, Action<'h>)> {
        self.all[list as usize].steps.iter().filter_map(|&(transaction, offset)| {
            Some((transaction, self.operation(transaction).steps().at(offset)?.action))
        })
    }
}
