//! The operations of writers and watchers, and their messages.

use disorder_core::message::{KEY_NOT_SET, Message, PRECONDITION_FAILED, Wire};
use disorder_core::{Access, Json, Reply, Value};
use disorder_history::recorded::GROUP;
use serde_json::json;

use super::vocabulary::{COMPACTED, DELETE, DRAIN, NOT_FOUND, POLL, SLOW_WATCH, WATCH, WRITE};

/// The store's keys in a group are its name with each of these.
pub const SUFFIXES: &[&str] = &[".a", ".b", ".c", ".d"];

/// An operation on a group of keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub(super) group: String,
    /// What it does there.
    pub action: Action,
}

/// What a [`Request`] does. A key is given by its place among the [`SUFFIXES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Sets this key to this value, and answers [`Reply::Revision`].
    Write(usize, Value),
    /// Removes this key, and answers likewise, or with [`Reply::Differs`] if it was not set.
    Delete(usize),
    /// Ends any watch of the client's, and begins one of the group.
    Watch {
        /// The first revision that it wants.
        from: i64,
        /// Whether the client will be slow to poll. It changes only the name in the history.
        is_slow: bool,
    },
    /// Returns what has arrived, without waiting: a list of each [`event`](Request::event), and of `[revision]` for each
    /// notice of progress. Either this or the watch answers [`Reply::Differs`] if the store has dropped a revision that it needs.
    Poll {
        /// Whether it is the last. It changes only the name in the history.
        drains: bool,
    },
}

impl Request {
    /// An entry of a poll's answer. `value` is `None` after a delete.
    pub fn event(&self, revision: i64, key: usize, value: Option<Value>) -> Json {
        json!([revision, self.key(key), value])
    }

    fn key(&self, place: usize) -> String {
        format!("{}{}", self.group, SUFFIXES[place])
    }

    fn entry_in(&self, entry: &Json, keys: &[Json], wire: &Wire) -> Option<Json> {
        match &entry.as_array()?[..] {
            [notice] => Some(json!([revision_in(notice)?])),
            [revision, key, value] => {
                let value = if value.is_null() { None } else { Some(wire.decode(value)?) };
                Some(self.event(revision_in(revision)?, keys.iter().position(|known| known == key)?, value))
            }
            _ => None,
        }
    }
}

/// etcd's own JSON has them as text.
fn revision_in(revision: &Json) -> Option<i64> {
    revision
        .as_i64()
        .or_else(|| revision.as_str()?.parse().ok())
        .filter(|revision| (0..1 << 62).contains(revision))
}

fn keys_of(wire: &Wire) -> Vec<Json> {
    (0..SUFFIXES.len()).map(|place| wire.key_in_group(SUFFIXES, place)).collect()
}

impl disorder_core::Request for Request {
    fn function(&self) -> &'static str {
        match self.action {
            Action::Write(..) => WRITE,
            Action::Delete(_) => DELETE,
            Action::Watch { is_slow: false, .. } => WATCH,
            Action::Watch { .. } => SLOW_WATCH,
            Action::Poll { drains: false } => POLL,
            Action::Poll { .. } => DRAIN,
        }
    }

    fn value(&self) -> Json {
        match self.action {
            Action::Write(_, value) | Action::Watch { from: value, .. } => value.into(),
            Action::Delete(_) | Action::Poll { .. } => Json::Null,
        }
    }

    fn stored_key(&self) -> Option<String> {
        if let Action::Write(key, _) | Action::Delete(key) = self.action { Some(self.key(key)) } else { None }
    }

    fn fields(&self) -> Vec<(&'static str, Json)> {
        vec![(GROUP, self.group.as_str().into())]
    }

    fn refused(&self) -> &'static str {
        if self.access() == Access::Read { COMPACTED } else { NOT_FOUND }
    }

    fn access(&self) -> Access {
        if matches!(self.action, Action::Write(..) | Action::Delete(_)) {
            Access::Write
        } else {
            Access::Read
        }
    }

    fn message(&self, wire: &Wire) -> Message {
        let key = |place| wire.key_in_group(SUFFIXES, place);
        let (name, fields) = match self.action {
            Action::Write(place, value) => (WRITE, json!({ "key": key(place), "value": wire.encode(value) })),
            Action::Delete(place) => (DELETE, json!({ "key": key(place) })),
            Action::Watch { from, .. } => (WATCH, json!({ "keys": keys_of(wire), "from": from })),
            Action::Poll { .. } => (POLL, json!({})),
        };
        let setting = Some(if name == DELETE { "load.deletes" } else { "load.model" });
        Message { name, fields, result: if name == POLL { "events" } else { "revision" }, setting }
    }

    fn reply(&self, body: &Json, wire: &Wire) -> Option<Reply> {
        match self.action {
            Action::Write(..) | Action::Delete(_) => revision_in(&body["revision"]).map(Reply::Revision),
            Action::Watch { .. } => Some(Reply::Done),
            Action::Poll { .. } => {
                // Go writes an empty list as null.
                let (keys, events) = (keys_of(wire), body.get("events")?);
                let entries = if events.is_null() { &[][..] } else { events.as_array()? };
                entries
                    .iter()
                    .map(|entry| self.entry_in(entry, &keys, wire))
                    .collect::<Option<_>>()
                    .map(Reply::Returned)
            }
        }
    }

    fn refusal(&self, code: u64, _: &Wire) -> Option<Reply> {
        match (self.action, code) {
            (Action::Delete(_), KEY_NOT_SET)
            | (Action::Watch { .. } | Action::Poll { .. }, PRECONDITION_FAILED) => Some(Reply::Differs),
            _ => None,
        }
    }
}
