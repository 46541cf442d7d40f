//! A counter is a string that `INCR` counts up.

use disorder_core::{Payload, Reply};
use disorder_harness::models::counter::{Request, returned};
use redis::{Cmd, ParsingError, cmd, from_redis_value};

pub(super) fn command(request: Request, key: &str) -> Cmd {
    cmd(if request == Request::Read { "GET" } else { "INCR" }).arg(key).take()
}

pub(super) fn reply(request: Request, answer: redis::Value) -> Result<Reply, ParsingError> {
    if request == Request::Increment {
        return Ok(Reply::Returned(from_redis_value::<i64>(answer)?.into()));
    }
    let digits: Option<Vec<u8>> = from_redis_value(answer)?;
    Ok(returned(digits.map_or(0, |digits| Payload::default().decode(&digits))))
}
