//! What the reader must know of a model to read its histories. It knows the register's, and is told the others'.

use crate::{History, Position};

/// The model of a history that has no other.
pub const REGISTER: &str = "register";

/// The operations of a model. Every model also has `read` and `final_read`.
#[derive(Debug)]
pub struct Vocabulary {
    /// The model's name.
    pub model: &'static str,
    /// Its own operations: at most 15.
    pub functions: &'static [Signature],
    /// Whether a read returns a collection. That is kept as JSON, and as nil if it is empty.
    pub reads_collections: bool,
    /// Refuses a history, or a part of one, that the model's checker could misjudge.
    pub validate: fn(&History) -> Result<(), Invalid>,
}

impl Vocabulary {
    pub(crate) fn is_transactional(&self) -> bool {
        self.functions.first().is_some_and(|function| function.effect == Effect::Transacts)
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
}

/// Why a model refuses a history.
#[derive(Debug)]
pub struct Invalid {
    /// The operation at fault, if one is.
    pub position: Option<Position>,
    /// What is wrong, and what to do.
    pub cause: String,
}
