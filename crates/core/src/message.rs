//! Requests as messages of Maelstrom's protocol.

use std::collections::HashMap;

use parking_lot::Mutex;
use serde_json::Value as Json;

use crate::payload::{Payload, Value};

/// The error code for a key that is not set.
pub const KEY_NOT_SET: u64 = 20;
/// The one for a condition that does not hold.
pub const PRECONDITION_FAILED: u64 = 22;

/// The one for a transaction that was aborted because of another.
pub const TXN_CONFLICT: u64 = 30;

/// A request, as a program gets it.
#[derive(Debug)]
pub struct Message {
    /// Its `type`.
    pub name: &'static str,
    /// Its other fields, as a map.
    pub fields: Json,
    /// The field of the answer that has its result.
    pub result: &'static str,
    /// The setting that asks for it, if a program need not take it otherwise.
    pub setting: Option<&'static str>,
}

/// How a store of the user's own takes one key and its values.
#[derive(Debug)]
pub struct Wire<'a> {
    /// The key.
    pub key: Json,
    /// Set if values are padded, and so are text.
    pub payload: Option<Payload>,
    /// Whether the program is a Maelstrom node. It gets only what Maelstrom itself sends, and so no null.
    pub is_maelstrom: bool,
    /// The same for all of a run's keys.
    pub owners: &'a Owners,
}

/// The key to which each value was added, where a node holds a single collection and so all keys share it.
#[derive(Debug, Default)]
pub struct Owners(Mutex<HashMap<Value, Json>>);

impl Wire<'_> {
    /// Notes that `value` belongs to this key.
    pub fn claim(&self, value: Value) {
        self.owners.0.lock().insert(value, self.key.clone());
    }

    /// Drops the values that other keys have claimed.
    pub fn retain_own(&self, values: &mut Vec<Value>) {
        let owners = self.owners.0.lock();
        values.retain(|value| owners.get(value).is_none_or(|key| *key == self.key));
    }

    /// One of the store's keys in a group, by its place among the model's `suffixes`.
    pub fn key_in_group(&self, suffixes: &[&str], place: usize) -> Json {
        match &self.key {
            Json::String(key) => format!("{key}{}", suffixes[place]).into(),
            number => (number.as_u64().unwrap_or(0) * suffixes.len() as u64 + place as u64).into(),
        }
    }

    /// A value as it is sent.
    pub fn encode(&self, value: Value) -> Json {
        self.payload.map_or(value.into(), |payload| String::from_utf8_lossy(&payload.encode(value)).into())
    }

    /// `None` for what looks like the client's slip, which must not pass for the store's anomaly.
    pub fn decode(&self, value: &Json) -> Option<Value> {
        match (value, self.payload) {
            (Json::String(text), Some(payload)) if text.starts_with(|first: char| first.is_ascii_digit()) => {
                Some(payload.decode(text.as_bytes()))
            }
            (Json::String(digits), None) => digits.parse().ok(),
            (Json::Number(number), _) => number
                .as_i64()
                .or(number.as_f64().filter(|float| float.fract() == 0.0).map(|float| float as i64)),
            _ => None,
        }
    }
}
