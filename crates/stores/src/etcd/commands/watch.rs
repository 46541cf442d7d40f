//! The writes that watchers follow. Each key of a group is a part of it, so that one range covers them.

use disorder_core::{Json, Payload, Reply, Value};
use disorder_harness::models::watch::{Action, Request as Operation};

use super::{Exchange, Next};
use crate::etcd::gateway::number;
use crate::etcd::requests::{Request, part_of};

/// `None` for a watch or a poll.
pub(super) fn exchange(operation: &Operation, group: &str, payload: Payload) -> Option<Exchange> {
    let request = match operation.action {
        Action::Write(key, value) => Request::put(&part_of(group, key as Value), &payload.encode(value)),
        Action::Delete(key) => Request::delete(&part_of(group, key as Value)),
        Action::Watch { .. } | Action::Poll { .. } => return None,
    };
    let is_delete = matches!(operation.action, Action::Delete(_));
    let meaning = move |answer: &Json| {
        // A delete of nothing is answered with the revision of the write before it.
        let is_idle = is_delete && number(&answer["responses"][0]["response_delete_range"]["deleted"]) == 0;
        let revision = Reply::Revision(number(&answer["header"]["revision"]) as i64);
        Ok(Next::Done(if is_idle { Reply::Differs } else { revision }))
    };
    Some((request, Box::new(meaning)))
}
