//! The gateway's form of reads, writes, compare-and-sets and deletions.

use anyhow::{Context, Result};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use disorder_harness::{Compared, Payload, Value};
use serde_json::{Value as Json, json};

use super::config::Reads;

pub(super) struct Request {
    pub(super) method: &'static str,
    pub(super) body: Json,
}

fn encode(bytes: impl AsRef<[u8]>) -> String {
    BASE64_STANDARD.encode(bytes)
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

    pub(super) fn put(key: &str, value: &[u8]) -> Self {
        Self { method: "kv/put", body: json!({ "key": encode(key), "value": encode(value) }) }
    }

    /// A transaction that reads the key if it does not write it.
    pub(super) fn compare_and_set(key: &str, expected: Option<&[u8]>, value: &[u8]) -> Self {
        let condition = match expected {
            Some(expected) => json!({ "key": encode(key), "target": "VALUE", "value": encode(expected) }),
            // A key that is not set has no value to compare, and version 0.
            None => json!({ "key": encode(key), "target": "VERSION", "version": "0" }),
        };
        let body = json!({
            "compare": [condition],
            "success": [{ "request_put": Self::put(key, value).body }],
            "failure": [{ "request_range": { "key": encode(key) } }],
        });
        Self { method: "kv/txn", body }
    }

    /// One transaction, and so one round of Raft.
    pub(super) fn delete(keys: &[String]) -> Self {
        let deletions = keys.iter().map(|key| json!({ "request_delete_range": { "key": encode(key) } }));
        Self { method: "kv/txn", body: json!({ "success": deletions.collect::<Vec<_>>() }) }
    }
}

/// The value in the answer to [`Request::get`].
pub(super) fn value_in(answer: &Json, payload: Payload) -> Result<Option<Value>> {
    let Some(entry) = answer["kvs"].get(0) else { return Ok(None) };
    Ok(Some(payload.decode(&BASE64_STANDARD.decode(entry["value"].as_str().unwrap_or_default())?)))
}

/// The answer to [`Request::compare_and_set`]. It is a failure only if etcd says that it took that branch.
pub(super) fn comparison_in(answer: &Json, payload: Payload) -> Result<Compared> {
    if answer["succeeded"] == true {
        return Ok(Compared::Set);
    }
    let read = answer["responses"][0].get("response_range").context("the transaction took neither branch")?;
    value_in(read, payload).map(Compared::Found)
}
