//! What the terminal and the pages say.

mod comparison;
mod pages;
mod run;
#[path = "../../analysis/tests/analysis/script.rs"]
mod script;
