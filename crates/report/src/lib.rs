//! Summaries and comparisons of scored histories, for terminals, browsers and CI.
//!
//! [`run`] draws what `disorder-analysis` found in one history, and [`campaign`] what `disorder-campaign`
//! found in many. Neither decides anything.
//!
//! [`Analysis`], [`Summary`], [`RunPage`] and [`compare`] offer the same as methods, for a program that
//! wants to depend on this crate alone.

pub mod campaign;
mod chart;
mod markup;
pub mod run;
mod views;
#[doc(hidden)]
pub mod wrap;

pub use disorder_analysis::{
    Anomaly, Bounds, Clock, ErrorCount, Example, ExampleOperation, FaultWindow, FinalValue, InvalidShare,
    KeySummary, Latency, LimitCheck, LimitStatus, Limits, Options, Outcomes, RunFacts, Scalar, Share, Solver,
    SummaryError, Verdict,
};
pub use views::{Analysis, RunPage, Summary, compare};
