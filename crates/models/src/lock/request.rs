//! A lock's operations, and their messages.

use std::time::Duration;

use disorder_core::message::{KEY_NOT_SET, Message, PRECONDITION_FAILED, Wire};
use disorder_core::{Access, Json, Reply, Value};
use disorder_history::recorded::TTL;
use serde_json::json;

use super::vocabulary::{ACQUIRE, ALREADY_HELD, NOT_HELD, RELEASE};

/// An operation on a lock. The store's no is [`Reply::Differs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Takes the lock if it is free, and does not wait. It answers [`Reply::Returned`] with a fencing token, or
    /// [`Reply::Done`] if the store has none.
    Acquire {
        /// No other acquire of the run has the same.
        owner: Value,
        /// The store must keep the lock for so long at least, and then let it go.
        lease: Duration,
    },
    /// Frees the lock, if it is still that of this acquire.
    Release {
        /// As in the acquire.
        owner: Value,
    },
}

/// The part of a `lease` that a holder can count on. The allowance for the drift of clocks is Redlock's.
pub fn promised(lease: Duration) -> Duration {
    lease.saturating_sub(lease / 100 + Duration::from_millis(2))
}

impl disorder_core::Request for Request {
    fn function(&self) -> &'static str {
        if matches!(self, Self::Acquire { .. }) { ACQUIRE } else { RELEASE }
    }

    fn value(&self) -> Json {
        Json::Null
    }

    fn fields(&self) -> Vec<(&'static str, Json)> {
        match *self {
            Self::Acquire { lease, .. } => vec![(TTL, (promised(lease).as_nanos() as u64).into())],
            Self::Release { .. } => Vec::new(),
        }
    }

    fn refused(&self) -> &'static str {
        if matches!(self, Self::Acquire { .. }) { ALREADY_HELD } else { NOT_HELD }
    }

    fn access(&self) -> Access {
        Access::Write
    }

    fn message(&self, wire: &Wire) -> Message {
        let fields = match *self {
            Self::Acquire { owner, lease } => {
                json!({ "key": wire.key, "owner": owner, "lease_ms": lease.as_millis() as u64 })
            }
            Self::Release { owner } => json!({ "key": wire.key, "owner": owner }),
        };
        Message { name: self.function(), fields, result: "token", setting: Some("load.model") }
    }

    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply> {
        match (self, &body["token"]) {
            (Self::Release { .. }, _) | (_, Json::Null) => Some(Reply::Done),
            (_, token) => wire.decode(token).map(|token| Reply::Returned(token.into())),
        }
    }

    fn refusal(&self, code: u64, _: &Wire) -> Option<Reply> {
        let is_unheld = code == KEY_NOT_SET && matches!(self, Self::Release { .. });
        (code == PRECONDITION_FAILED || is_unheld).then_some(Reply::Differs)
    }
}
