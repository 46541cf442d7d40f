//! Each model's checker, through the analysis that uses it.

mod set;
