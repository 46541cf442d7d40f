//! What Maelstrom runs beside the nodes for them to build on: three key-value stores and a source of timestamps.
//!
//! The weaker stores are as stale as their names allow, so that a node which assumes more is found out.

use std::collections::{HashMap, VecDeque};

use disorder_core::message::{KEY_NOT_SET, PRECONDITION_FAILED};
use disorder_harness::NodeId;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value as Json, json};

use crate::protocol::NOT_SUPPORTED;

pub(super) const NAMES: [&str; 4] = ["lin-kv", "seq-kv", "lww-kv", "lin-tso"];
/// A request sees a store as it was at most so many changes ago.
const MOST_BEHIND: usize = 32;
/// Of the keys and values of one store.
const MOST_BYTES: usize = 512 << 20;
const BYTES_AN_ENTRY: usize = 100;
const MALFORMED: u64 = 12;

pub(super) struct Services {
    linearizable: Store,
    sequential: Store,
    /// The state of that which each node last saw.
    seen: HashMap<NodeId, usize>,
    last_write_wins: Store,
    /// The state of that which every replica has reached.
    merged: usize,
    next_timestamp: u64,
    random: StdRng,
}

/// Keys and values are kept as JSON text. A state is known by the number of changes that led to it.
#[derive(Default)]
struct Store {
    values: HashMap<String, String>,
    /// The latest changes, each as its key and what that held before.
    undo: VecDeque<(String, Option<String>)>,
    latest: usize,
    bytes: usize,
}

/// The body of an answer, and what the key is to hold from now on.
type Effect = (Json, Option<String>);

impl Services {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            linearizable: Store::default(),
            sequential: Store::default(),
            seen: HashMap::new(),
            last_write_wins: Store::default(),
            merged: 0,
            next_timestamp: 0,
            random: StdRng::seed_from_u64(seed),
        }
    }

    /// The body of the answer. An error says what the node did.
    pub(super) fn serve(&mut self, service: &str, node: NodeId, request: &Json) -> Result<Json, String> {
        let key = canonical(&request["key"]);
        let (store, (answer, change)) = match service {
            "lin-tso" if request["type"] == "ts" => {
                self.next_timestamp += 1;
                return Ok(json!({ "type": "ts_ok", "ts": self.next_timestamp - 1 }));
            }
            "lin-tso" => return Ok(error(NOT_SUPPORTED, "lin-tso takes only `ts`")),
            "seq-kv" => {
                let (store, seen) = (&mut self.sequential, self.seen.entry(node).or_default());
                *seen = store.some_state_since(*seen, &mut self.random);
                let mut effect = store.try_at(*seen, &key, request);
                // Only what changes nothing can take place in the past.
                if effect.1.is_some() {
                    effect = store.try_at(store.latest, &key, request);
                    *seen = store.latest + usize::from(effect.1.is_some());
                }
                (store, effect)
            }
            "lww-kv" => {
                let store = &mut self.last_write_wins;
                let effect =
                    store.try_at(store.some_state_since(self.merged, &mut self.random), &key, request);
                self.merged = store.some_state_since(self.merged, &mut self.random);
                (store, effect)
            }
            _ => {
                let effect = self.linearizable.try_at(self.linearizable.latest, &key, request);
                (&mut self.linearizable, effect)
            }
        };
        change.into_iter().for_each(|value| store.set(&key, value));
        if store.bytes > MOST_BYTES {
            return Err(format!("stored more than the limit of {} MiB in `{service}`", MOST_BYTES >> 20));
        }
        Ok(answer)
    }
}

impl Store {
    fn some_state_since(&self, earliest: usize, random: &mut StdRng) -> usize {
        random.random_range(earliest.max(self.latest - self.undo.len())..=self.latest)
    }

    fn try_at(&self, state: usize, key: &str, request: &Json) -> Effect {
        let mut later_changes = self.undo.iter().skip(self.undo.len() - (self.latest - state));
        let held = later_changes
            .find(|(changed, _)| changed == key)
            .map_or(self.values.get(key), |(_, before)| before.as_ref());
        let done = |kind: &str, field: &str| (json!({ "type": kind }), Some(canonical(&request[field])));
        let refused = |code, text| (error(code, text), None);
        match (request["type"].as_str(), held) {
            (Some("read" | "write" | "cas"), _) if request.get("key").is_none() => {
                refused(MALFORMED, "there is no `key`")
            }
            (Some("read"), Some(value)) => (
                json!({ "type": "read_ok", "value": serde_json::from_str::<Json>(value).unwrap_or_default() }),
                None,
            ),
            (Some("write"), _) => done("write_ok", "value"),
            (Some("cas"), Some(value)) if *value == canonical(&request["from"]) => done("cas_ok", "to"),
            (Some("cas"), Some(_)) => refused(PRECONDITION_FAILED, "the key holds another value"),
            (Some("cas"), None) if request["create_if_not_exists"] == true => done("cas_ok", "to"),
            (Some("read" | "cas"), None) => refused(KEY_NOT_SET, "key does not exist"),
            _ => refused(NOT_SUPPORTED, "this service takes `read`, `write` and `cas`"),
        }
    }

    fn set(&mut self, key: &str, value: String) {
        let size = |value: &String| BYTES_AN_ENTRY + key.len() + value.len();
        self.bytes += size(&value);
        let before = self.values.insert(key.to_owned(), value);
        self.bytes -= before.as_ref().map_or(0, size);
        self.undo.push_back((key.to_owned(), before));
        self.undo.drain(..self.undo.len().saturating_sub(MOST_BEHIND));
        self.latest += 1;
    }
}

/// The same text for the same value, in whatever order its maps have their members.
fn canonical(value: &Json) -> String {
    let mut value = value.clone();
    value.sort_all_objects();
    value.to_string()
}

fn error(code: u64, text: &str) -> Json {
    json!({ "type": "error", "code": code, "text": text })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ask(services: &mut Services, service: &str, node: usize, request: Json) -> Json {
        services.serve(service, NodeId(node), &request).unwrap()
    }

    #[test]
    fn a_compare_and_set_needs_the_value_or_leave_to_create_the_key() {
        let mut services = Services::new(1);
        let mut cas = |from, to, create| {
            let request =
                json!({ "type": "cas", "key": [1], "from": from, "to": to, "create_if_not_exists": create });
            let answer = ask(&mut services, "lin-kv", 0, request);
            answer["code"].as_u64().unwrap_or(0)
        };
        assert_eq!(cas(json!(null), json!(1), false), KEY_NOT_SET);
        assert_eq!(cas(json!(null), json!({ "a": 1, "b": 2 }), true), 0);
        assert_eq!(cas(json!(null), json!(3), true), PRECONDITION_FAILED);
        assert_eq!(cas(json!({ "b": 2, "a": 1 }), json!(4), false), 0);
        assert_eq!(ask(&mut services, "lin-kv", 1, json!({ "type": "read", "key": [1] }))["value"], 4);
        assert_eq!(
            ask(&mut services, "seq-kv", 1, json!({ "type": "read", "key": [1] }))["code"],
            KEY_NOT_SET
        );
    }

    #[test]
    fn each_store_is_as_stale_as_its_name_allows_and_catches_up() {
        for (service, is_stale, goes_back, misses_own) in
            [("lin-kv", false, false, false), ("seq-kv", true, false, false), ("lww-kv", true, true, true)]
        {
            let mut services = Services::new(1);
            let read = |services: &mut Services, node| {
                ask(services, service, node, json!({ "type": "read", "key": "k" }))["value"]
                    .as_u64()
                    .unwrap_or(0)
            };
            let (mut own, mut others) = (Vec::new(), Vec::new());
            for value in 1..=200 {
                ask(&mut services, service, 0, json!({ "type": "write", "key": "k", "value": value }));
                own.push(read(&mut services, 0));
                others.push(read(&mut services, 1));
            }
            let written = Vec::from_iter(1..=200);
            assert_eq!(
                [others != written, !others.is_sorted(), own != written],
                [is_stale, goes_back, misses_own],
                "{service}"
            );
            assert_eq!((0..100).map(|_| read(&mut services, 1)).last(), Some(200), "{service}");
        }
    }

    #[test]
    fn timestamps_count_up_from_zero() {
        let mut services = Services::new(1);
        assert_eq!(
            [0, 1, 0].map(|node| ask(&mut services, "lin-tso", node, json!({ "type": "ts" }))["ts"].clone()),
            [0, 1, 2]
        );
    }
}
