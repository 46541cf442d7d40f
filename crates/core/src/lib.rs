//! What a model is, and the findings that it gives.
//!
//! A [`Model`] is one question that can be asked of a store. In a run, its [`Generator`] makes the [`Request`]s that
//! clients send. Afterwards its [`Checker`] turns the history into a [`Summary`], of which [`measures`] says what
//! is proved. The models themselves are in `disorder-models`.

pub mod blind_spots;
mod checker;
mod final_state;
mod generator;
pub mod measures;
pub mod message;
mod model;
mod payload;
pub mod quoting;
mod request;
mod script;
pub mod summary;
pub mod units;
mod verdict;
pub mod violation;
pub mod words;

pub use checker::{Assessment, Checker, KeyFindings, Part, Shared};
pub use final_state::FinalState;
pub use generator::{Generator, Key, Values};
pub use model::{Description, Kind, Model};
pub use payload::{Payload, Value};
pub use request::{Access, Outcome, Reply, Request, is_empty};
pub use script::{Script, Seat, Session};
pub use serde_json::Value as Json;
pub use summary::{KeySummary, Summary};
pub use verdict::Verdict;
