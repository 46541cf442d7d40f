//! The gateway's form of reads, writes and deletions.

use anyhow::Result;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use disorder_harness::Value;
use serde_json::{Value as Json, json};

use super::config::Reads;
use crate::setup::parse_value;

pub(super) struct Request {
    pub(super) method: &'static str,
    pub(super) body: Json,
}

fn encode(text: &str) -> String {
    BASE64_STANDARD.encode(text)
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

    pub(super) fn put(key: &str, value: Value) -> Self {
        Self { method: "kv/put", body: json!({ "key": encode(key), "value": encode(&value.to_string()) }) }
    }

    /// One transaction, and so one round of Raft.
    pub(super) fn delete(keys: &[String]) -> Self {
        let deletions = keys.iter().map(|key| json!({ "request_delete_range": { "key": encode(key) } }));
        Self { method: "kv/txn", body: json!({ "success": deletions.collect::<Vec<_>>() }) }
    }
}

/// The value in the answer to [`Request::get`].
pub(super) fn value_in(answer: &Json) -> Result<Option<Value>> {
    let Some(entry) = answer["kvs"].get(0) else { return Ok(None) };
    Ok(Some(parse_value(&BASE64_STANDARD.decode(entry["value"].as_str().unwrap_or_default())?)))
}
