//! Each model's checker, through the analysis that uses it.

mod list;
mod set;
