//! Each model's requests as Redis commands, a file a model.

mod register;
mod set;

use disorder_core::{Model, Payload, Reply, Request};
use disorder_harness::models;
use redis::{Cmd, ParsingError};

pub(super) static MODELS: &[&Model] = &[&models::register::MODEL, &models::set::MODEL];

/// What an answer means.
type Meaning = Box<dyn FnOnce(redis::Value) -> Result<Reply, ParsingError> + Send>;

/// `None` if the request is of another model. `waits` says whether a `WAIT` follows a change.
pub(super) fn command(
    request: &dyn Request,
    key: &str,
    payload: Payload,
    waits: bool,
) -> Option<(Cmd, Meaning)> {
    if let Some(&request) = request.of() {
        return Some((
            set::command(request, key, payload),
            Box::new(move |it| set::reply(request, it, payload)),
        ));
    }
    let &request = request.of()?;
    Some((
        register::command(request, key, payload, waits),
        Box::new(move |it| register::reply(request, it, payload)),
    ))
}
