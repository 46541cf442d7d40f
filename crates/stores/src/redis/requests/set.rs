//! A set is a Redis set.

use disorder_core::{Payload, Reply};
use disorder_harness::models::set::{Request, returned};
use redis::{Cmd, ParsingError, cmd, from_redis_value};

pub(super) fn command(request: Request, key: &str, payload: Payload) -> Cmd {
    match request {
        Request::Read => cmd("SMEMBERS").arg(key).take(),
        Request::Add(element) => cmd("SADD").arg(key).arg(payload.encode(element)).take(),
    }
}

pub(super) fn reply(request: Request, answer: redis::Value, payload: Payload) -> Result<Reply, ParsingError> {
    let Request::Read = request else { return Ok(Reply::Done) };
    let members: Vec<Vec<u8>> = from_redis_value(answer)?;
    Ok(returned(members.iter().map(|member| payload.decode(member)).collect()))
}
