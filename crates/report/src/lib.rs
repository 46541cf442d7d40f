//! Summaries and comparisons of scored histories, for terminals, browsers and CI.
//!
//! [`run`] draws what `disorder-analysis` found in one history, and [`campaign`] what `disorder-campaign`
//! found in many. Neither decides anything.

pub mod campaign;
mod chart;
mod markup;
pub mod run;
pub mod terminal;

pub mod wrap;
