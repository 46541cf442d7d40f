//! Each model's checker, through the analysis that uses it.

mod counter;
mod known;
mod list;
mod set;
