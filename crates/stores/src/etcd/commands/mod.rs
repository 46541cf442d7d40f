//! Each model's operations as requests to etcd, a file a model.

mod register;
mod set;

use anyhow::Result;
use disorder_core::{Json, Model, Payload, Reply};
use disorder_harness::models;

use super::config::Reads;
use super::requests::Request;

pub(super) static MODELS: &[&Model] = &[&models::register::MODEL, &models::set::MODEL];

/// What an answer means.
type Meaning = Box<dyn FnOnce(&Json) -> Result<Reply> + Send>;

/// `None` if the operation is of another model.
pub(super) fn request(
    operation: &dyn disorder_core::Request,
    key: &str,
    payload: Payload,
    reads: Reads,
) -> Option<(Request, Meaning)> {
    if let Some(&operation) = operation.of() {
        let request = set::request(operation, key, payload, reads);
        return Some((request, Box::new(move |it| set::reply(operation, it, payload))));
    }
    let &operation = operation.of()?;
    Some((
        register::request(operation, key, payload, reads),
        Box::new(move |it| register::reply(operation, it, payload)),
    ))
}
