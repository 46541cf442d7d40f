//! A counter's operations, and their messages, which are those of Maelstrom's `g-counter`, with a key for a `custom` store.

use disorder_core::message::{KEY_NOT_SET, Message, Wire};
use disorder_core::{Access, Json, Reply, Value};
use serde_json::json;

use super::vocabulary::INCREMENT;

/// An operation on a counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Answers with the total, through [`returned`].
    Read,
    /// Adds 1. It answers [`Reply::Returned`] with the new total, or [`Reply::Done`] if the store does not tell that.
    Increment,
}

/// The answer to a read. A total of 0 is that of a key which was never written.
pub fn returned(total: Value) -> Reply {
    Reply::Returned((total != 0).then_some(total).into())
}

impl disorder_core::Request for Request {
    fn function(&self) -> &'static str {
        if *self == Self::Read { "read" } else { INCREMENT }
    }

    fn value(&self) -> Json {
        Json::Null
    }

    fn access(&self) -> Access {
        if *self == Self::Read { Access::Read } else { Access::Write }
    }

    fn message(&self, wire: &Wire) -> Message {
        let (name, fields) = match self {
            Self::Read if wire.is_maelstrom => ("read", json!({})),
            // The node has one counter, which is the load's first key. Any other is a probe's, and must leave it as it is.
            Self::Increment if wire.is_maelstrom => ("add", json!({ "delta": u8::from(wire.key == 0) })),
            Self::Read => ("read", json!({ "key": wire.key })),
            Self::Increment => ("add", json!({ "key": wire.key, "delta": 1 })),
        };
        Message { name, fields, result: "value", setting: None }
    }

    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply> {
        match (self, body.get("value")) {
            (Self::Read, Some(Json::Null)) => Some(returned(0)),
            (Self::Read, total) => wire.decode(total?).map(returned),
            (Self::Increment, None | Some(Json::Null)) => Some(Reply::Done),
            (Self::Increment, Some(total)) => wire.decode(total).map(|total| Reply::Returned(total.into())),
        }
    }

    fn refusal(&self, code: u64, _: &Wire) -> Option<Reply> {
        (*self == Self::Read && code == KEY_NOT_SET).then(|| returned(0))
    }
}
