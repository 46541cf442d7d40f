//! The names of the files that a run records, which the recorder and their readers must agree on.

/// Every invocation, completion and fault.
pub const HISTORY_FILE: &str = "history.jsonl";
/// An HdrHistogram interval log.
pub const LATENCY_FILE: &str = "latency.hlog";
