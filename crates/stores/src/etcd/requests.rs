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

    /// One transaction, and so one round of Raft.
    pub(super) fn delete(keys: &[String]) -> Self {
        let deletions = keys.iter().map(|key| json!({ "request_delete_range": { "key": encode(key) } }));
        Self { method: "kv/txn", body: json!({ "success": deletions.collect::<Vec<_>>() }) }
    }
}

/// The values in the answer to a read.
pub(super) fn values_in(answer: &Json, payload: Payload) -> Result<Vec<Value>> {
    let value = |entry: &Json| {
        Ok(payload.decode(&BASE64_STANDARD.decode(entry["value"].as_str().unwrap_or_default())?))
    };
    answer["kvs"].as_array().into_iter().flatten().map(value).collect()
}
