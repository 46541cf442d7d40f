//! A set is a range of keys, one for each element. A read of the range is of a single revision.

use anyhow::Result;
use disorder_core::{Json, Payload, Reply};
use disorder_harness::models::set::{Request as Operation, returned};

use crate::etcd::config::Reads;
use crate::etcd::requests::{Request, part_of, values_in};

pub(super) fn request(operation: Operation, key: &str, payload: Payload, reads: Reads) -> Request {
    match operation {
        Operation::Read => Request::get_parts(key, reads),
        Operation::Add(element) => Request::put(&part_of(key, element), &payload.encode(element)),
    }
}

pub(super) fn reply(operation: Operation, answer: &Json, payload: Payload) -> Result<Reply> {
    Ok(if operation == Operation::Read { returned(values_in(answer, payload)?) } else { Reply::Done })
}
