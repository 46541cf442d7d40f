//! What an operation needs and what it stores, over small numbers for values.

use rustc_hash::FxHashMap;

use crate::{Action, Operation, Value};

/// A value's number.
pub(crate) type Content = u32;

pub(crate) const INITIAL: Content = 0;

/// What an operation needs the register to hold, and what it leaves there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Effect {
    /// `None` for a write.
    pub from: Option<Content>,
    /// `None` for a read, and for a compare-and-set that changes nothing.
    pub to: Option<Content>,
}

/// Numbers one key's values as they come.
#[derive(Default)]
pub(crate) struct Numbers(FxHashMap<u64, Content>);

impl Numbers {
    /// The number of values, the initial one included.
    pub(crate) fn len(&self) -> usize {
        self.0.len() + 1
    }

    pub(crate) fn effect(&mut self, action: Action) -> Effect {
        let mut number = |value: Value| {
            let next = self.len() as Content;
            Some(value.map_or(INITIAL, |value| *self.0.entry(value).or_insert(next)))
        };
        match action {
            Action::Read(value) => Effect { from: number(value), to: None },
            Action::Write(value) => Effect { from: None, to: number(value) },
            Action::CompareAndSet { from, to } => {
                Effect { from: number(from), to: number(to).filter(|_| from != to) }
            }
        }
    }
}

/// Each operation's effect, and the number of values.
pub(crate) fn effects(operations: &[Operation]) -> (Vec<Effect>, usize) {
    let mut numbers = Numbers::default();
    let effects = operations.iter().map(|op| numbers.effect(op.action)).collect();
    (effects, numbers.len())
}
