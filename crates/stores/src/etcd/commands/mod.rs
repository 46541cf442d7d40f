//! Each model's operations as requests to etcd, a file a model.

mod counter;
mod list;
mod lock;
mod register;
mod set;
mod watch;

use anyhow::Result;
use disorder_core::{Json, Payload, Reply};
use disorder_harness::Load;
use serde_json::json;

use super::config::Reads;
use super::gateway::number;
use super::requests::{Request, encode};

/// How often a guarded transaction is tried.
const ATTEMPTS: u32 = 10;

/// A request, and what its answer means.
pub(super) type Exchange = (Request, Box<dyn FnOnce(&Json) -> Result<Next> + Send>);

/// What follows an answer.
pub(super) enum Next {
    Done(Reply),
    /// Nothing has been changed yet.
    Send(Exchange),
    /// The operation is done, whatever becomes of this request, which clears up after it.
    Tidy(Request, Reply),
    /// Nothing will be changed, since others keep changing what the operation has read.
    Conflict,
}

/// The first of an operation. `None` if it is of another model, or needs a [`Stream`](super::stream::Stream).
pub(super) fn exchange(
    operation: &dyn disorder_core::Request,
    key: &str,
    payload: Payload,
    reads: Reads,
) -> Option<Exchange> {
    Some(if let Some(&operation) = operation.of() {
        let request = register::request(operation, key, payload, reads);
        (request, Box::new(move |it| register::reply(operation, it, payload).map(Next::Done)))
    } else if let Some(&operation) = operation.of() {
        let request = set::request(operation, key, payload, reads);
        (request, Box::new(move |it| set::reply(operation, it, payload).map(Next::Done)))
    } else if let Some(&operation) = operation.of() {
        counter::exchange(operation, key, reads)
    } else if let Some(&operation) = operation.of() {
        lock::exchange(operation, key, reads)
    } else if let Some(operation) = operation.of() {
        watch::exchange(operation, key, payload)?
    } else {
        list::exchange(operation.of()?, key, payload, reads)
    })
}

/// The guard that `key` is still as its `entry` in a range had it. One that is not set has revision 0.
fn unchanged(key: &str, entry: &Json) -> Json {
    json!({ "key": encode(key), "target": "MOD", "mod_revision": number(&entry["mod_revision"]).to_string() })
}

/// About how many bytes of values each `put` of the load has.
pub(super) fn bytes_a_put(load: &Load) -> u64 {
    match load.model.key_suffixes.len() as u64 {
        lists if lists == 0 || load.model.writes_a_key.is_none() => load.value_size as u64,
        lists => {
            (load.most_values_a_key() / lists).saturating_mul(load.value_size as u64 + list::BYTES_AN_ELEMENT)
        }
    }
}
