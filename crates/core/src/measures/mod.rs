//! What a measure is, and those that models share.

mod clock;
pub mod evidence;
mod guarantees;
mod measure;
mod measurement;
mod proof;
mod stall;
mod table;
mod totals;
mod unit;

pub use guarantees::{MONOTONIC_READS, READ_AFTER_WRITE, READ_YOUR_WRITES, guarantee_row};
pub use measure::{Combine, ComparisonRule, Gated, Ideal, KeySize, LimitRule, Measure, PerKey, Prominence};
pub use measurement::{Measurement, Range};
pub use table::*;
pub use totals::Totals;
pub use unit::Unit;
