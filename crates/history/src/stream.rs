//! The entries of a watch's stream, packed as the steps of a transaction are.

use crate::Value;
use crate::transaction::{Packer, Steps};

const NOTICE: &str = "n";
const DELETE: &str = "d";
const PUT: &str = "p";

/// An event, or the store's notice that it has sent every event up to a revision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'h> {
    /// It is never negative.
    pub revision: i64,
    /// The key and its new value, which is nil after a delete. `None` for a notice.
    pub change: Option<(Value<'h>, Value<'h>)>,
}

impl<'h> Entry<'h> {
    pub(crate) fn pack(self, packer: &mut Packer) {
        let revision = Value::Integer(self.revision);
        match self.change {
            None => packer.tagged(NOTICE, &[revision]),
            Some((key, Value::Nil)) => packer.tagged(DELETE, &[revision, key]),
            Some((key, value)) => packer.tagged(PUT, &[revision, key, value]),
        }
    }

    pub(crate) fn unpack(packed: &'h str) -> impl Iterator<Item = Self> + Clone {
        let mut rest = Steps::of(packed);
        std::iter::from_fn(move || {
            let (tag, Value::Integer(revision)) = (rest.text(1)?, rest.value(&mut 0)?) else { return None };
            let change = match tag {
                NOTICE => None,
                DELETE => Some((rest.value(&mut 0)?, Value::Nil)),
                _ => Some((rest.value(&mut 0)?, rest.value(&mut 0)?)),
            };
            Some(Self { revision, change })
        })
    }
}
