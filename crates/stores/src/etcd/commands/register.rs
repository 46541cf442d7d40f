//! A register is one key.

use anyhow::{Context, Result};
use disorder_core::{Json, Payload, Reply};
use disorder_harness::models::register::Request as Operation;
use serde_json::json;

use crate::etcd::config::Reads;
use crate::etcd::requests::{Request, encode, values_in};

pub(super) fn request(operation: Operation, key: &str, payload: Payload, reads: Reads) -> Request {
    match operation {
        Operation::Read => Request::get(key, reads),
        Operation::Write(value) => Request::put(key, &payload.encode(value)),
        // A transaction that reads the key if it does not write it.
        Operation::CompareAndSet { expected, value } => {
            let condition = match expected.map(|expected| payload.encode(expected)) {
                Some(expected) => json!({ "key": encode(key), "target": "VALUE", "value": encode(expected) }),
                // A key that is not set has no value to compare, and version 0.
                None => json!({ "key": encode(key), "target": "VERSION", "version": "0" }),
            };
            let body = json!({
                "compare": [condition],
                "success": [{ "request_put": Request::put(key, &payload.encode(value)).body }],
                "failure": [{ "request_range": { "key": encode(key) } }],
            });
            Request { method: "kv/txn", body }
        }
        Operation::Delete => Request::delete(key),
    }
}

pub(super) fn reply(operation: Operation, answer: &Json, payload: Payload) -> Result<Reply> {
    let value = |range: &Json| anyhow::Ok(values_in(range, payload)?.first().copied().into());
    Ok(match operation {
        Operation::Read => Reply::Returned(value(answer)?),
        // It is a failure only if etcd says that it took that branch.
        Operation::CompareAndSet { .. } if answer["succeeded"] != true => {
            let read = answer["responses"][0].get("response_range");
            Reply::Found(value(read.context("the transaction took neither branch")?)?)
        }
        _ => Reply::Done,
    })
}
