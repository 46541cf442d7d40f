//! A register is a string.

use disorder_core::{Payload, Reply};
use disorder_harness::models::register::Request;
use redis::{Cmd, ParsingError, cmd, from_redis_value};

/// Takes the expected value, or "" for none, and the new one. Answers 1, or 0 and what it found. That counts as
/// a read from the primary, so a `SET` that changes nothing makes a node that has been demoted refuse it.
const COMPARE_AND_SET: &str = "\
    local found = redis.call('GET', KEYS[1]) \
    if (found or '') ~= ARGV[1] then \
        redis.call('SET', KEYS[1], ARGV[2], found and 'NX' or 'XX') \
        return {0, found} \
    end \
    redis.call('SET', KEYS[1], ARGV[2]) \
    return {1, false}";

/// From Redis 7.2, `WAIT` waits only for what its connection has changed. A `DEL` of a missing key changes nothing, and
/// would be acknowledged by a primary that has lost its replicas.
const DELETE_FOR_REPLICAS: &str = "redis.call('SET', KEYS[1], '') redis.call('DEL', KEYS[1])";

pub(super) fn command(request: Request, key: &str, payload: Payload, waits: bool) -> Cmd {
    match request {
        Request::Read => cmd("GET").arg(key).take(),
        Request::Write(value) => cmd("SET").arg(key).arg(payload.encode(value)).take(),
        Request::CompareAndSet { expected, value } => {
            let expected = expected.map(|expected| payload.encode(expected)).unwrap_or_default();
            cmd("EVAL").arg(COMPARE_AND_SET).arg(1).arg(key).arg(expected).arg(payload.encode(value)).take()
        }
        Request::Delete if waits => cmd("EVAL").arg(DELETE_FOR_REPLICAS).arg(1).arg(key).take(),
        Request::Delete => cmd("DEL").arg(key).take(),
    }
}

pub(super) fn reply(request: Request, answer: redis::Value, payload: Payload) -> Result<Reply, ParsingError> {
    let decode = |stored: Option<Vec<u8>>| stored.map(|bytes| payload.decode(&bytes)).into();
    Ok(match request {
        Request::Read => Reply::Returned(decode(from_redis_value(answer)?)),
        Request::CompareAndSet { .. } => match from_redis_value(answer)? {
            (true, _) => Reply::Done,
            (false, found) => Reply::Found(decode(found)),
        },
        Request::Write(_) | Request::Delete => Reply::Done,
    })
}
