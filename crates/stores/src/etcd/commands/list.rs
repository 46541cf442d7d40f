//! A list is one key, which is written whole. A transaction reads its lists, works out its steps, and commits if none of
//! them has a newer revision. Otherwise etcd returns them as they are now, and it tries again.

use anyhow::{Context, Result, ensure};
use disorder_core::{Access, Json, Payload, Request as _, Value};
use disorder_harness::models::list::Request as Operation;
use serde_json::json;

use super::{ATTEMPTS, Exchange, Next, unchanged};
use crate::etcd::config::Reads;
use crate::etcd::requests::{Request, bytes_in, part_of};

/// Its digits and the separator.
pub(super) const BYTES_AN_ELEMENT: u64 = 8;
const SEPARATOR: u8 = b',';

struct Transaction {
    operation: Operation,
    /// Each list that it touches, with its key.
    lists: Vec<(usize, String)>,
    payload: Payload,
    attempts: u32,
}

pub(super) fn exchange(operation: &Operation, key: &str, payload: Payload, reads: Reads) -> Exchange {
    let mut lists =
        Vec::from_iter(operation.steps.iter().map(|step| (step.list, part_of(key, step.list as Value))));
    lists.sort_unstable();
    lists.dedup();
    let transaction = Transaction { operation: operation.clone(), lists, payload, attempts: 0 };
    let request = Request { method: "kv/txn", body: json!({ "success": transaction.ranges(reads) }) };
    (request, Box::new(move |answer| transaction.go_on(answer)))
}

impl Transaction {
    fn ranges(&self, reads: Reads) -> Json {
        self.lists.iter().map(|(_, key)| json!({ "request_range": Request::get(key, reads).body })).collect()
    }

    /// From an `answer` to its [`ranges`](Self::ranges).
    fn go_on(mut self, answer: &Json) -> Result<Next> {
        let ranges = answer["responses"].as_array().into_iter().flatten().map(|it| it.get("response_range"));
        let ranges: Vec<&Json> =
            ranges.collect::<Option<_>>().context("the transaction took neither branch")?;
        ensure!(ranges.len() == self.lists.len(), "the transaction did not read each list");
        let entries = Vec::from_iter(ranges.iter().map(|range| &range["kvs"][0]));
        let mut contents = entries.iter().map(|entry| bytes_in(entry)).collect::<Result<Vec<_>>>()?;

        let (mut returned, mut puts) = (Vec::new(), vec![None; self.lists.len()]);
        for step in &self.operation.steps {
            let place = self.lists.partition_point(|(list, _)| *list < step.list);
            let bytes = &mut contents[place];
            if let Some(element) = step.element {
                bytes.extend(self.payload.encode(element).into_iter().chain([SEPARATOR]));
                puts[place] = Some(json!({ "request_put": Request::put(&self.lists[place].1, bytes).body }));
            } else {
                let elements = bytes.split_inclusive(|&byte| byte == SEPARATOR);
                returned.push(
                    elements
                        .map(|it| self.payload.decode(it.strip_suffix(&[SEPARATOR]).unwrap_or(b"")))
                        .collect(),
                );
            }
        }
        let reply = self.operation.returned(returned);
        if self.operation.access() == Access::Read {
            return Ok(Next::Done(reply));
        } else if self.attempts == ATTEMPTS {
            return Ok(Next::Conflict);
        }
        self.attempts += 1;

        let body = json!({
            "compare": Vec::from_iter(self.lists.iter().zip(&entries).map(|((_, key), entry)| unchanged(key, entry))),
            "success": Vec::from_iter(puts.into_iter().flatten()),
            "failure": self.ranges(Reads::Linearizable),
        });
        let meaning = move |answer: &Json| {
            if answer["succeeded"] == true { Ok(Next::Done(reply)) } else { self.go_on(answer) }
        };
        Ok(Next::Send((Request { method: "kv/txn", body }, Box::new(meaning))))
    }
}
