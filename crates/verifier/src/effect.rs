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

/// Each operation's effect, and the number of values.
pub(crate) fn effects(operations: &[Operation]) -> (Vec<Effect>, usize) {
    let mut numbers: FxHashMap<Value, Content> = FxHashMap::from_iter([(None, INITIAL)]);
    let mut number = |value| {
        let next = numbers.len() as Content;
        Some(*numbers.entry(value).or_insert(next))
    };
    let effect = |op: &Operation| match op.action {
        Action::Read(value) => Effect { from: number(value), to: None },
        Action::Write(value) => Effect { from: None, to: number(value) },
        Action::CompareAndSet { from, to } => {
            Effect { from: number(from), to: number(to).filter(|_| from != to) }
        }
    };
    let effects = operations.iter().map(effect).collect();
    (effects, numbers.len())
}
