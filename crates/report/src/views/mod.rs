//! The released types that have methods to draw themselves.
//!
//! Such a method can only be defined beside its type, and the types that hold the findings know nothing of
//! drawing. So each has a view here, which passes every call on. Nothing else in the workspace needs them.

mod analysis;
pub mod compare;
mod summary;

pub use analysis::{Analysis, RunPage};
pub use summary::Summary;
