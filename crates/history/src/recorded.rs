//! The names and words that the recorder of a run and its readers must agree on.

/// Every invocation, completion and fault.
pub const HISTORY_FILE: &str = "history.jsonl";
/// An HdrHistogram interval log.
pub const LATENCY_FILE: &str = "latency.hlog";

/// The error of a compare-and-set that the store answered, and that failed only as it should.
pub const MISMATCH: &str = "found another value";
