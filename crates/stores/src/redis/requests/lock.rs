//! A lock is a string that holds its owner and expires, as the Redis manual has it. It has no fencing token.

use disorder_core::Reply;
use disorder_harness::models::lock::Request;
use redis::{Cmd, Value, cmd};

const RELEASE: &str = "if redis.call('GET', KEYS[1]) == ARGV[1] then return redis.call('DEL', KEYS[1]) end";

pub(in crate::redis) fn command(request: Request, key: &str) -> Cmd {
    match request {
        Request::Acquire { owner, lease } => {
            cmd("SET").arg(key).arg(owner).arg("NX").arg("PX").arg(lease.as_millis() as u64).take()
        }
        Request::Release { owner } => cmd("EVAL").arg(RELEASE).arg(1).arg(key).arg(owner).take(),
    }
}

pub(in crate::redis) fn reply(answer: &Value) -> Reply {
    if *answer == Value::Nil { Reply::Differs } else { Reply::Done }
}
