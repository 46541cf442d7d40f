//! A lock is a key that is created under a lease of its own, which is never renewed. The revision at which it was created is
//! its fencing token.

use anyhow::Result;
use disorder_core::{Json, Reply, Value};
use disorder_harness::models::lock::Request as Operation;
use serde_json::json;

use super::{Exchange, Next, unchanged};
use crate::etcd::config::Reads;
use crate::etcd::gateway::number;
use crate::etcd::requests::{Request, encode};

pub(super) fn exchange(operation: Operation, key: &str, reads: Reads) -> Exchange {
    match operation {
        // A look first spares etcd two rounds of Raft for each refusal.
        Operation::Acquire { owner, lease } => {
            let (seconds, name) = (lease.as_millis().div_ceil(1000) as u64, key.to_owned());
            let grant = Request { method: "lease/grant", body: json!({ "TTL": seconds }) };
            let meaning = move |range: &Json| match range["kvs"].get(0) {
                Some(_) => Ok(Next::Done(Reply::Differs)),
                None => Ok(Next::Send((
                    grant,
                    Box::new(move |lease| Ok(create(&name, owner, lease["ID"].clone()))),
                ))),
            };
            (Request::get(key, reads), Box::new(meaning))
        }
        Operation::Release { owner } => {
            let body = json!({
                "compare": [{ "key": encode(key), "target": "VALUE", "value": encode(owner.to_string()) }],
                "success": [{ "request_delete_range": { "key": encode(key), "prev_kv": true } }],
            });
            (Request { method: "kv/txn", body }, Box::new(released))
        }
    }
}

fn create(key: &str, owner: Value, lease: Json) -> Next {
    let mut put = Request::put(key, owner.to_string().as_bytes()).body;
    put["lease"] = lease.clone();
    let body = json!({ "compare": [unchanged(key, &Json::Null)], "success": [{ "request_put": put }] });
    let meaning = move |answer: &Json| match answer["succeeded"] == true {
        true => Ok(Next::Done(Reply::Returned(number(&answer["header"]["revision"]).into()))),
        false => Ok(Next::Tidy(revoke(&lease), Reply::Differs)),
    };
    Next::Send((Request { method: "kv/txn", body }, Box::new(meaning)))
}

/// Only the key tells which lease is the owner's, so no other can be revoked.
fn released(answer: &Json) -> Result<Next> {
    let lease = &answer["responses"][0]["response_delete_range"]["prev_kvs"][0]["lease"];
    Ok(if answer["succeeded"] == true {
        Next::Tidy(revoke(lease), Reply::Done)
    } else {
        Next::Done(Reply::Differs)
    })
}

fn revoke(lease: &Json) -> Request {
    Request { method: "kv/lease/revoke", body: json!({ "ID": lease }) }
}
