//! Checks a history of key-value operations, and holds it to limits.
//!
//! An [`Analysis`] takes a history and gives a [`Summary`] with a [`Verdict`]. What is measured stands in
//! one table, [`measures`], and [`Measurement::against`] alone decides whether a limit holds.

mod analysis;
mod anomalous;
mod assessed;
mod blind_spots;
mod checks;
mod convert;
mod diagnosis;
pub mod files;
mod final_reads;
mod flaw;
mod hints;
mod jepsen;
mod key;
mod limits;
pub mod measures;
mod nemesis;
mod options;
mod roles;
mod run_folder;
mod scorer;
mod series;
mod summary;
pub mod units;
mod verdict;
mod violation;
mod windows;
pub mod words;

pub use analysis::Analysis;
pub use disorder_history::{BlindSpot, Breakdown, Hidden, Latency};
pub use disorder_verifier::Solver;
pub use limits::{InvalidShare, Limit, Limits, Share};
pub use measures::{Measure, Measurement, Range, Unit};
pub use options::Options;
pub use run_folder::RunFolder;
pub use scorer::Scorer;
pub use summary::{
    Aftermath, Anomaly, Bounds, Clock, Diagnosis, ErrorCount, Example, ExampleOperation, FaultTotals,
    FaultWindow, FinalValue, GuaranteeDetail, Guarantees, KeySummary, KeyTotals, LimitCheck, LimitStatus,
    Loss, NodeSummary, Outcomes, RanOutOf, RolePeriod, RunFacts, Scalar, Staleness, Summary, SummaryError,
    VisibilityRange, WriteOnceKeys,
};
pub use verdict::Verdict;

/// What the report's charts and timelines are drawn from.
pub mod charts {
    pub use crate::series::{LatencyPoint, Series};
    pub use crate::violation::{Arrow, ArrowKind, Role, Violation};
    pub use crate::windows::Tally;
}
