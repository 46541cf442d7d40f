//! Summaries and comparisons of scored histories, for terminals, browsers and CI.

mod analysis;
pub mod compare;
mod html;
mod latency;
mod limits;
mod summary;
mod text;
mod units;
mod verdict;
mod wording;

pub use analysis::{Analysis, Options};
pub use disorder_verifier::Solver;
pub use html::RunPage;
pub use limits::{InvalidShare, LimitCheck, LimitStatus, Limits, Share};
pub use summary::{
    Anomaly, Bounds, Clock, ErrorCount, Example, ExampleOperation, FaultWindow, FinalValue, KeySummary,
    Latency, Outcomes, RunFacts, Scalar, Summary, SummaryError,
};
pub use verdict::Verdict;
