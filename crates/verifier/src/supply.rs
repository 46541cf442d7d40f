//! Which operations may have stored each value, on a key with repeated values or compare-and-set.

use crate::effect::{Content, Effect, INITIAL, effects};
use crate::{Operation, Outcome};

pub(crate) struct Supply {
    pub(crate) effects: Vec<Effect>,
    /// By value: the operations that may have stored it, by start.
    writers: Vec<Vec<u32>>,
    /// By operation: whether every legal order has it. An unknown one is certain if only it stores a value
    /// that a certain one needs.
    pub(crate) is_certain: Vec<bool>,
}

/// Where an operation's value came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Initial,
    Writer(u32),
}

impl Supply {
    pub(crate) fn new(operations: &[Operation]) -> Self {
        let (effects, values) = effects(operations);
        let mut writers = vec![Vec::new(); values];
        for (index, (op, effect)) in (0..).zip(operations.iter().zip(&effects)) {
            if let Some(to) = effect.to.filter(|_| op.outcome != Outcome::Failed) {
                writers[to as usize].push(index);
            }
        }
        writers.iter_mut().for_each(|list| list.sort_by_key(|&op: &u32| operations[op as usize].start));

        let is_certain = operations.iter().map(|op| op.outcome == Outcome::Ok).collect();
        let mut supply = Self { effects, writers, is_certain };
        for mut op in (0..operations.len()).filter(|&op| operations[op].outcome == Outcome::Ok) {
            while let Some(Source::Writer(writer)) = supply.only_source_of(op)
                && !std::mem::replace(&mut supply.is_certain[writer as usize], true)
            {
                op = writer as usize;
            }
        }
        supply
    }

    pub(crate) fn values(&self) -> usize {
        self.writers.len()
    }

    pub(crate) fn writers(&self, value: Content) -> &[u32] {
        &self.writers[value as usize]
    }

    /// The certain operations that need a value, each with that value.
    pub(crate) fn needs(&self) -> impl Iterator<Item = (usize, Content)> {
        let certain = (0..self.effects.len()).filter(|&op| self.is_certain[op]);
        certain.filter_map(|op| Some((op, self.effects[op].from?)))
    }

    /// `None` if the operation needs no value, or one that has no source or several.
    pub(crate) fn only_source_of(&self, operation: usize) -> Option<Source> {
        let value = self.effects[operation].from?;
        match (value, self.writers(value)) {
            (INITIAL, []) => Some(Source::Initial),
            (1.., &[writer]) => Some(Source::Writer(writer)),
            _ => None,
        }
    }

    /// Whether some operation may have seen any of several writes.
    pub(crate) fn is_ambiguous(&self) -> bool {
        self.needs().any(|(op, _)| self.only_source_of(op).is_none())
    }

    /// By value: whether it is the initial one or a write's, or compare-and-sets lead to it from such a one.
    pub(crate) fn reachable(&self) -> Vec<bool> {
        let mut pending = vec![INITIAL];
        let mut steps = Vec::new();
        for (value, writers) in (0..).zip(&self.writers) {
            for &writer in writers {
                match self.effects[writer as usize].from {
                    Some(from) => steps.push((from, value)),
                    None => pending.push(value),
                }
            }
        }
        steps.sort_unstable();
        let mut reachable = vec![false; self.values()];
        while let Some(value) = pending.pop() {
            if !std::mem::replace(&mut reachable[value as usize], true) {
                let onward = &steps[steps.partition_point(|&(from, _)| from < value)..];
                pending.extend(onward.iter().take_while(|&&(from, _)| from == value).map(|&(_, to)| to));
            }
        }
        reachable
    }
}
