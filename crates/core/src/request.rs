//! What a client is asked to do, and what it knows afterwards.

use std::any::Any;
use std::fmt;

use disorder_history::recorded::MISMATCH;
use serde_json::Value as Json;

use crate::message::{Message, Wire};

/// One operation on a key. Each model has a type of them, and a store's client takes those that it serves.
pub trait Request: Any + fmt::Debug + Send + Sync {
    /// Its `f` in the history.
    fn function(&self) -> &'static str;

    /// The `value` of its invocation.
    fn value(&self) -> Json;

    /// What it leaves in the key, if that is not its whole [`value`](Self::value).
    fn written(&self) -> Json {
        self.value()
    }

    /// The `key` of its events, if that is one of a group.
    fn stored_key(&self) -> Option<String> {
        None
    }

    /// The further fields of its events.
    fn fields(&self) -> Vec<(&'static str, Json)> {
        Vec::new()
    }

    /// The error that the history has for [`Reply::Differs`].
    fn refused(&self) -> &'static str {
        MISMATCH
    }

    /// Whether it may change the key.
    fn access(&self) -> Access;

    /// The same in Maelstrom's protocol, by which `custom` and `maelstrom` stores serve any model.
    fn message(&self, wire: &Wire) -> Message;

    /// What the `body` of a success means. `None` if it is no answer to this request.
    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply>;

    /// What a definite error with this `code` means, if it is an answer like any other.
    fn refusal(&self, code: u64, wire: &Wire) -> Option<Reply>;
}

impl dyn Request {
    /// The request, if it is of this model's type.
    pub fn of<R: Request>(&self) -> Option<&R> {
        (self as &dyn Any).downcast_ref()
    }
}

/// What a client is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It changes nothing, and so may go to a replica.
    Read,
    /// It may change the key.
    Write,
}

/// A store's answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It did as it was asked, and returned nothing.
    Done,
    /// The same, and it gave the write this revision.
    Revision(i64),
    /// It returned this.
    Returned(Json),
    /// The request had a condition. It certainly changed nothing, since the key held this instead.
    Found(Json),
    /// The same, but the store did not say what the key held.
    Differs,
}

impl Reply {
    /// What it has of the key, or else null.
    pub fn into_returned(self) -> Json {
        match self {
            Self::Returned(value) | Self::Found(value) => value,
            Self::Done | Self::Revision(_) | Self::Differs => Json::Null,
        }
    }
}

/// Whether what a read returned says that the key holds nothing. Values are numbers, and any text in it is a name.
pub fn is_empty(returned: &Json) -> bool {
    returned.as_array().map_or(!returned.is_number(), |parts| parts.iter().all(is_empty))
}

/// What is known about an operation that has returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome<T> {
    /// The store answered.
    Ok(T),
    /// It certainly did not take effect and never will, for this reason.
    Fail(String),
    /// It may have taken effect, or may still. When in doubt, this is the outcome.
    Unknown(String),
}

impl<T> Outcome<T> {
    /// That of a request which the client does not serve.
    pub fn unserved(request: &dyn Request) -> Self {
        Self::Fail(format!("this client has no `{}`", request.function()))
    }

    /// For a caller to whom every error is the same.
    pub fn into_result(self) -> Result<T, String> {
        match self {
            Self::Ok(result) => Ok(result),
            Self::Fail(reason) | Self::Unknown(reason) => Err(reason),
        }
    }

    /// Converts the result of a success.
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Outcome<U> {
        match self {
            Self::Ok(result) => Outcome::Ok(convert(result)),
            Self::Fail(reason) => Outcome::Fail(reason),
            Self::Unknown(reason) => Outcome::Unknown(reason),
        }
    }
}
