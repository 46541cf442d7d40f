//! Checks a history of key-value operations, and holds it to limits.
//!
//! An [`Analysis`] takes a history, has its model judge it, and gives a [`Summary`] with a [`Verdict`]. What is
//! measured stands in one table, [`measures`], and [`Measurement::against`] alone decides whether a limit holds.

mod analysis;
mod checks;
mod diagnosis;
pub mod files;
mod jepsen;
mod key;
mod key_rows;
mod limits;
mod nemesis;
mod options;
mod roles;
mod run_folder;
mod scorer;
mod series;
mod times;
mod verdict;
mod windows;

pub use analysis::Analysis;
pub use disorder_core::summary::{
    Aftermath, Anomaly, Bounds, Clock, Diagnosis, ErrorCount, Example, ExampleOperation, FaultTotals,
    FaultWindow, FinalValue, GuaranteeDetail, KeySummary, KeyTotals, LimitCheck, LimitStatus, Loss,
    NodeSummary, Outcomes, RanOutOf, RolePeriod, RunFacts, Scalar, Staleness, Summary, SummaryError,
    VisibilityRange, WriteOnceKeys,
};
pub use disorder_core::{Description, Model, Verdict, units, words};
pub use disorder_history::{BlindSpot, Breakdown, Hidden, Latency};
pub use disorder_models::{self as models, measures};
pub use disorder_verifier::Solver;
pub use limits::{InvalidShare, Limit, Limits, Share};
pub use measures::{Measure, Measurement, Range, Unit};
pub use options::Options;
pub use run_folder::RunFolder;
pub use scorer::Scorer;

/// What the report's charts and timelines are drawn from.
pub mod charts {
    pub use disorder_core::violation::{Arrow, ArrowKind, Role, Violation};

    pub use crate::series::{LatencyPoint, Series};
    pub use crate::windows::Tally;
}
