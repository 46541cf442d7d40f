//! A register's operations, and their messages.

use disorder_core::message::{KEY_NOT_SET, Message, PRECONDITION_FAILED, Wire};
use disorder_core::{Access, Json, Reply, Value};
use serde_json::json;

/// An operation on a register. All but a read answer [`Reply::Done`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Returns the value, or null if the key is not set.
    Read,
    /// Sets the value.
    Write(Value),
    /// Sets the value if the key holds the expected one, in one atomic step. If it does not, the answer is
    /// [`Reply::Found`] or [`Reply::Differs`].
    CompareAndSet {
        /// `None` expects that the key is not set.
        expected: Option<Value>,
        /// The new value.
        value: Value,
    },
    /// Removes the key, whether or not it is set.
    Delete,
}

impl Request {
    /// What it leaves in the key, unless it is a read.
    pub(super) fn stored(self) -> Option<Option<Value>> {
        match self {
            Self::Read => None,
            Self::Write(value) | Self::CompareAndSet { value, .. } => Some(Some(value)),
            Self::Delete => Some(None),
        }
    }
}

impl disorder_core::Request for Request {
    fn function(&self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write(_) => "write",
            Self::CompareAndSet { .. } => "cas",
            Self::Delete => "delete",
        }
    }

    fn value(&self) -> Json {
        match self {
            Self::CompareAndSet { expected, value } => json!([expected, value]),
            _ => self.written(),
        }
    }

    fn written(&self) -> Json {
        self.stored().flatten().into()
    }

    fn access(&self) -> Access {
        if *self == Self::Read { Access::Read } else { Access::Write }
    }

    fn message(&self, wire: &Wire) -> Message {
        let (mut fields, mut setting) = (json!({ "key": wire.key }), None);
        match *self {
            Self::Read => {}
            Self::Write(value) => fields["value"] = wire.encode(value),
            Self::CompareAndSet { expected, value } => {
                // No key holds 0, so with `create_if_not_exists` that too succeeds only on a key that is not set.
                let from = expected.or(wire.is_maelstrom.then_some(0));
                fields["from"] = from.map_or(Json::Null, |from| wire.encode(from));
                fields["to"] = wire.encode(value);
                if expected.is_none() {
                    fields["create_if_not_exists"] = true.into();
                }
                setting = Some("load.cas");
            }
            Self::Delete => setting = Some("load.deletes"),
        }
        Message { name: self.function(), fields, result: "value", setting }
    }

    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply> {
        Some(match (self, body.get("value")) {
            (Self::Read, Some(Json::Null)) => Reply::Returned(Json::Null),
            (Self::Read, value) => Reply::Returned(wire.decode(value?)?.into()),
            _ => Reply::Done,
        })
    }

    fn refusal(&self, code: u64, wire: &Wire) -> Option<Reply> {
        match (*self, code) {
            (Self::Read, KEY_NOT_SET) => Some(Reply::Returned(Json::Null)),
            (Self::Delete, KEY_NOT_SET) => Some(Reply::Done),
            // Not `Found`, which is scored as a read: the protocol promises only that nothing changed.
            (Self::CompareAndSet { expected: Some(_), .. }, KEY_NOT_SET | PRECONDITION_FAILED) => {
                Some(Reply::Differs)
            }
            (Self::CompareAndSet { .. }, PRECONDITION_FAILED) if !wire.is_maelstrom => Some(Reply::Differs),
            _ => None,
        }
    }
}
