//! A counter is one key. An increment reads it, and writes the next total if it has no newer revision. Otherwise etcd
//! returns it as it is now, and the increment tries again.

use anyhow::{Context, Result};
use disorder_core::{Json, Payload, Reply};
use disorder_harness::models::counter::{Request as Operation, returned};
use serde_json::json;

use super::{ATTEMPTS, Exchange, Next, unchanged};
use crate::etcd::config::Reads;
use crate::etcd::requests::{Request, values_in};

pub(super) fn exchange(operation: Operation, key: &str, reads: Reads) -> Exchange {
    let (request, key) = (Request::get(key, reads), key.to_owned());
    match operation {
        Operation::Read => (request, Box::new(|range| Ok(Next::Done(returned(total_in(range)?))))),
        Operation::Increment => (request, Box::new(|range| increment(key, range, 0))),
    }
}

fn total_in(range: &Json) -> Result<i64> {
    Ok(values_in(range, Payload::default())?.first().copied().unwrap_or(0))
}

/// From a `range` with the key, after so many `attempts`.
fn increment(key: String, range: &Json, attempts: u32) -> Result<Next> {
    if attempts == ATTEMPTS {
        return Ok(Next::Conflict);
    }
    let total = total_in(range)?.saturating_add(1);
    let body = json!({
        "compare": [unchanged(&key, &range["kvs"][0])],
        "success": [{ "request_put": Request::put(&key, &Payload::default().encode(total)).body }],
        "failure": [{ "request_range": Request::get(&key, Reads::Linearizable).body }],
    });
    let meaning = move |answer: &Json| {
        if answer["succeeded"] == true {
            return Ok(Next::Done(Reply::Returned(total.into())));
        }
        let range = answer["responses"][0].get("response_range");
        increment(key, range.context("the transaction took neither branch")?, attempts + 1)
    };
    Ok(Next::Send((Request { method: "kv/txn", body }, Box::new(meaning))))
}
