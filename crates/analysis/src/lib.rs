//! Checks a history of key-value operations, and holds it to limits.
//!
//! An [`Analysis`] takes a history and gives a [`Summary`] with a [`Verdict`]. What is measured stands in
//! one table, [`measures`], and [`Measurement::against`] alone decides whether a limit holds.

mod analysis;
mod checks;
mod convert;
#[doc(hidden)]
pub mod files;
mod final_reads;
mod flaw;
mod hints;
mod key;
mod limits;
pub mod measures;
mod nemesis;
mod options;
mod run_folder;
mod series;
mod summary;
mod timeline;
#[doc(hidden)]
pub mod units;
mod verdict;
mod violation;
mod windows;
#[doc(hidden)]
pub mod words;

pub use analysis::Analysis;
pub use disorder_verifier::Solver;
pub use limits::{InvalidShare, Limit, Limits, Share};
pub use measures::{Measure, Measurement, Range, Reach, Understatement, Unit};
pub use options::Options;
pub use run_folder::RunFolder;
pub use summary::{
    Anomaly, BlindSpot, Bounds, Clock, ErrorCount, Example, ExampleOperation, FaultWindow, FinalValue,
    Hidden, KeySummary, Latency, LimitCheck, LimitStatus, Loss, Outcomes, RanOutOf, RunFacts, Scalar,
    Summary, SummaryError, WriteOnceKeys,
};
pub use verdict::Verdict;

/// What the report's charts and timelines are drawn from. It may change in any release.
#[doc(hidden)]
pub mod charts {
    pub use crate::series::{LatencyPoint, Series};
    pub use crate::timeline::Timeline;
    pub use crate::violation::{Arrow, ArrowKind, Role, Violation};
    pub use crate::windows::Tally;
}
