//! The questions that disorder asks of a key-value store, a folder each.
//!
//! Nothing else knows one model from another, except for the stores that serve them.

mod choice;
pub mod counter;
mod guarantees;
pub mod list;
pub mod lock;
pub mod measures;
pub mod register;
pub mod set;
pub mod watch;

use disorder_core::Model;

pub use choice::{Choice, UnknownModel, of, read_options};

/// The most anomalies that a key quotes. One fault can make every later read an anomaly, and a summary has to stay small.
const MOST_QUOTED: usize = 20;
/// The note of every other model on the register's options.
const FOR_REGISTERS: &str = "--joint and --orders are for registers, and add nothing here.";

/// Every model. The first is the default.
pub static ALL: &[&Model] =
    &[&register::MODEL, &set::MODEL, &list::MODEL, &counter::MODEL, &lock::MODEL, &watch::MODEL];
