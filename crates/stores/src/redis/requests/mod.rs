//! Each model's requests as Redis commands, a file a model.

mod counter;
mod list;
pub(super) mod lock;
mod register;
mod set;

use disorder_core::{Model, Payload, Reply, Request};
use disorder_harness::models;
use redis::{ParsingError, Pipeline, pipe};

pub(super) static MODELS: &[&Model] = &[
    &models::register::MODEL,
    &models::set::MODEL,
    &models::list::MODEL,
    &models::counter::MODEL,
    &models::lock::MODEL,
];

/// What an answer means.
type Meaning = Box<dyn FnOnce(redis::Value) -> Result<Reply, ParsingError> + Send>;

/// One command, or several from `MULTI` to `EXEC`. `None` if the request is of another model. `waits` says whether a
/// `WAIT` follows a change.
pub(super) fn commands(
    request: &dyn Request,
    key: &str,
    payload: Payload,
    waits: bool,
) -> Option<(Pipeline, Meaning)> {
    let mut commands = pipe();
    let meaning: Meaning = if let Some(&request) = request.of() {
        commands.add_command(register::command(request, key, payload, waits));
        Box::new(move |it| register::reply(request, it, payload))
    } else if let Some(&request) = request.of() {
        commands.add_command(set::command(request, key, payload));
        Box::new(move |it| set::reply(request, it, payload))
    } else if let Some(&request) = request.of() {
        commands.add_command(counter::command(request, key));
        Box::new(move |it| counter::reply(request, it))
    } else if let Some(&request) = request.of() {
        commands.add_command(lock::command(request, key));
        Box::new(|it| Ok(lock::reply(&it)))
    } else {
        let request = request.of::<models::list::Request>()?.clone();
        list::add_commands(&mut commands, &request, key, payload);
        Box::new(move |it| list::reply(&request, it, payload))
    };
    Some((commands, meaning))
}

/// The Redis keys that stand for `key`.
pub(super) fn stored_keys(model: &Model, key: &str) -> Vec<String> {
    match model.key_suffixes {
        [] => vec![key.to_owned()],
        suffixes => suffixes.iter().map(|suffix| in_group(key, suffix)).collect(),
    }
}

/// It begins with `key`, as an ACL may demand, and by its hash tag is in the slot of `key`.
fn in_group(key: &str, suffix: &str) -> String {
    format!("{key}{{{key}}}{suffix}")
}
