//! The gateway's form of reads, writes and deletions.

use anyhow::Result;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use disorder_harness::{Payload, Value};
use serde_json::{Value as Json, json};

use super::config::Reads;

pub(super) struct Request {
    pub(super) method: &'static str,
    pub(super) body: Json,
}

pub(super) fn encode(bytes: impl AsRef<[u8]>) -> String {
    BASE64_STANDARD.encode(bytes)
}

/// Where one part of a collection is kept. No key of a run has a `#` or anything below it, so the keys from `key` up
/// to [`end_of`] it are that key and its parts.
pub(super) fn part_of(key: &str, part: Value) -> String {
    format!("{key}#{part}")
}

fn end_of(key: &str) -> String {
    encode(format!("{key}$"))
}

impl Request {
    /// A method that takes no arguments.
    pub(super) fn plain(method: &'static str) -> Self {
        Self { method, body: json!({}) }
    }

    pub(super) fn get(key: &str, reads: Reads) -> Self {
        let body = json!({ "key": encode(key), "serializable": reads == Reads::Serializable });
        Self { method: "kv/range", body }
    }

    pub(super) fn get_parts(key: &str, reads: Reads) -> Self {
        let mut request = Self::get(key, reads);
        request.body["range_end"] = end_of(key).into();
        request
    }

    pub(super) fn put(key: &str, value: &[u8]) -> Self {
        Self { method: "kv/put", body: json!({ "key": encode(key), "value": encode(value) }) }
    }

    pub(super) fn delete(key: &str) -> Self {
        Self {
            method: "kv/txn",
            body: json!({ "success": [{ "request_delete_range": { "key": encode(key) } }] }),
        }
    }

    /// A stream of the changes to the parts of `key`. The gateway takes several messages in a row.
    pub(super) fn watch_parts(key: &str, from: i64, asks_for_progress: bool) -> String {
        let watch = json!({ "key": encode(key), "range_end": end_of(key), "start_revision": from, "progress_notify": true });
        let progress = if asks_for_progress { r#"{"progress_request":{}}"# } else { "" };
        format!("{}{progress}", json!({ "create_request": watch }))
    }

    /// One transaction, and so one round of Raft. It removes the keys' parts too.
    pub(super) fn remove(keys: &[String]) -> Self {
        let deletion = |key: &String| json!({ "request_delete_range": { "key": encode(key), "range_end": end_of(key) } });
        Self { method: "kv/txn", body: json!({ "success": Vec::from_iter(keys.iter().map(deletion)) }) }
    }
}

/// The values in the answer to a read.
pub(super) fn values_in(answer: &Json, payload: Payload) -> Result<Vec<Value>> {
    answer["kvs"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|entry| Ok(payload.decode(&bytes_in(entry)?)))
        .collect()
}

/// The value of one of the `kvs`. It is empty if there is no such entry.
pub(super) fn bytes_in(entry: &Json) -> Result<Vec<u8>> {
    Ok(BASE64_STANDARD.decode(entry["value"].as_str().unwrap_or_default())?)
}
