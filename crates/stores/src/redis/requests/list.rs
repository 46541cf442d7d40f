//! A list is a Redis list, and a transaction runs from `MULTI` to `EXEC`.

use disorder_core::{Payload, Reply};
use disorder_harness::models::list::{MODEL, Request};
use redis::{ParsingError, Pipeline, from_redis_value};

use super::in_group;

pub(super) fn add_commands(commands: &mut Pipeline, request: &Request, key: &str, payload: Payload) {
    commands.cmd("MULTI");
    for step in &request.steps {
        let list = in_group(key, MODEL.key_suffixes[step.list]);
        match step.element {
            Some(element) => commands.cmd("RPUSH").arg(list).arg(payload.encode(element)),
            None => commands.cmd("LRANGE").arg(list).arg(0).arg(-1),
        };
    }
    commands.cmd("EXEC");
}

pub(super) fn reply(
    request: &Request,
    answer: redis::Value,
    payload: Payload,
) -> Result<Reply, ParsingError> {
    let answers: Vec<redis::Value> = from_redis_value(answer)?;
    if answers.len() != request.steps.len() {
        return Err("EXEC did not answer each command".into());
    }
    let read = |(_, answer)| {
        let elements: Vec<Vec<u8>> = from_redis_value(answer)?;
        Ok(elements.iter().map(|element| payload.decode(element)).collect())
    };
    let reads = request.steps.iter().zip(answers).filter(|(step, _)| step.element.is_none());
    Ok(request.returned(reads.map(read).collect::<Result<Vec<_>, ParsingError>>()?))
}
