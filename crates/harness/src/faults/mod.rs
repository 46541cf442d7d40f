//! Faults: what a workload says, when they occur, and how they are applied and healed.

mod action;
mod command;
mod effects;
mod kind;
mod list;
mod loss;
mod nemesis;
mod node_effects;
mod rolling;
mod schedule;
mod sequence;
mod settings;
mod spec;
mod step;
mod target;
#[cfg(test)]
mod tests;
mod trigger;
mod validate;

pub(crate) use nemesis::Nemesis;
pub use settings::Fault;

/// What a [`Fault`] is made of, for drawing schedules.
pub mod fault_parts {
    pub use super::kind::{Direction, Kind};
    pub use super::list::List;
    pub use super::loss::Loss;
    pub use super::settings::{Program, Step};
    pub use super::target::Target;
    pub use super::trigger::Trigger;
    pub use crate::time::{Offset, TimeRange};
}
