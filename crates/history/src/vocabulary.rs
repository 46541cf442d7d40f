//! What the reader must know of a model to read its histories. It knows the register's, and is told the others'.

use crate::{History, Position};

/// The model of a history that has no other.
pub const REGISTER: &str = "register";

/// The operations of a model. Every model also has `read` and `final_read`.
#[derive(Debug)]
pub struct Vocabulary {
    /// The model's name.
    pub model: &'static str,
    /// Its own operations: at most 15. The effect of the first says which further fields an event has.
    pub functions: &'static [Signature],
    /// Whether a read returns a collection. That is kept as JSON, and as nil if it is empty.
    pub reads_collections: bool,
    /// The errors by which the store says no, as it should. An operation that fails with one has been answered.
    pub refusals: &'static [&'static str],
    /// Refuses a history, or a part of one, that the model's checker could misjudge.
    pub validate: fn(&History) -> Result<(), Invalid>,
}

impl Vocabulary {
    pub(crate) fn is_transactional(&self) -> bool {
        self.is_about(Effect::Transacts)
    }

    pub(crate) fn is_streamed(&self) -> bool {
        self.is_about(Effect::Publishes)
    }

    pub(crate) fn is_about(&self, effect: Effect) -> bool {
        self.functions.first().is_some_and(|function| function.effect == effect)
    }

    /// That of the function at this place, counted from 1.
    pub(crate) fn effect(&self, function: u8) -> Effect {
        function.checked_sub(1).map_or(Effect::Reads, |index| self.functions[usize::from(index)].effect)
    }
}

/// One operation of a model.
#[derive(Debug)]
pub struct Signature {
    /// Its `f`, and then any others that mean the same, in lower case.
    pub names: &'static [&'static str],
    /// What it does, which says whose `value` is kept.
    pub effect: Effect,
}

/// What an operation does to its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It changes nothing, and has the value of its completion.
    Reads,
    /// It changes the key, and has the value of its invocation.
    Changes,
    /// It changes the key, and has the value of its completion if that is `ok` and has one.
    ChangesAndReturns,
    /// Its value is [steps](crate::Operation::steps) on lists, and it is a read unless one appends. Its key, if it has one,
    /// is a group of lists that no transaction leaves. A model with such an operation has no other.
    Transacts,
    /// As [`ChangesAndReturns`](Self::ChangesAndReturns), and it may have a [`ttl`](crate::Operation::ttl).
    Leases,
    /// It writes one key of a `group`, and ends with a [`revision`](crate::Operation::revision). The key and the value are its
    /// one [entry](crate::Operation::entries). In a model with such an operation, the groups stand in place of the keys.
    Publishes,
    /// It changes nothing, and its value is a revision.
    Subscribes,
    /// It changes nothing, and returns [entries](crate::Operation::entries).
    Receives,
}

/// Why a model refuses a history.
#[derive(Debug)]
pub struct Invalid {
    /// The operation at fault, if one is.
    pub position: Option<Position>,
    /// What is wrong, and what to do.
    pub cause: String,
}
