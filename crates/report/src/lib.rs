//! Summaries and comparisons of scored histories, for terminals, browsers and CI.

mod html;
mod limits;
mod summary;
mod units;
mod verdict;

pub use limits::{InvalidShare, LimitCheck, LimitStatus, Limits, Share};
pub use summary::{
    Anomaly, Bounds, ErrorCount, Example, ExampleOperation, FaultWindow, FinalValue, KeySummary, Latency,
    Outcomes, RunFacts, Scalar, Summary, SummaryError,
};
pub use verdict::Verdict;
