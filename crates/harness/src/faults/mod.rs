//! Faults: what a workload says, when they occur, and how they are applied and healed.

mod command;
mod effects;
mod loss;
mod nemesis;
mod schedule;
mod spec;
mod target;
#[cfg(test)]
mod tests;
mod validate;

pub(crate) use nemesis::Nemesis;
pub use spec::{Ability, Fault};
