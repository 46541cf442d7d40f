//! A set's operations, and their messages, which are those of Maelstrom's `g-set`.

use disorder_core::message::{KEY_NOT_SET, Message, Wire};
use disorder_core::{Access, Json, Reply, Value};
use serde_json::json;

/// An operation on a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Answers with every element, through [`returned`].
    Read,
    /// Adds an element that the set has never had, and answers [`Reply::Done`].
    Add(Value),
}

/// The answer to a read. It is in order, so that copies can be compared.
pub fn returned(mut elements: Vec<Value>) -> Reply {
    elements.sort_unstable();
    Reply::Returned(elements.into())
}

impl disorder_core::Request for Request {
    fn function(&self) -> &'static str {
        if *self == Self::Read { "read" } else { "add" }
    }

    fn value(&self) -> Json {
        if let Self::Add(element) = *self { element.into() } else { Json::Null }
    }

    fn access(&self) -> Access {
        if *self == Self::Read { Access::Read } else { Access::Write }
    }

    /// A Maelstrom node has one set and no keys, so each key is the part of that set which was added to it.
    fn message(&self, wire: &Wire) -> Message {
        let mut fields = if wire.is_maelstrom { json!({}) } else { json!({ "key": wire.key }) };
        if let Self::Add(element) = *self {
            fields["element"] = wire.encode(element);
            if wire.is_maelstrom {
                wire.claim(element);
            }
        }
        Message { name: self.function(), fields, result: "value", setting: None }
    }

    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply> {
        let Self::Read = self else { return Some(Reply::Done) };
        let value = body.get("value")?;
        // Go writes an empty list as null.
        let listed = if value.is_null() { &[][..] } else { value.as_array()? };
        let mut elements = listed.iter().map(|element| wire.decode(element)).collect::<Option<_>>()?;
        wire.retain_own(&mut elements);
        Some(returned(elements))
    }

    fn refusal(&self, code: u64, _: &Wire) -> Option<Reply> {
        (*self == Self::Read && code == KEY_NOT_SET).then(|| returned(Vec::new()))
    }
}
