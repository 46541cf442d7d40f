//! The names and words that the recorder of a run and its readers must agree on.

/// Every invocation, completion and fault.
pub const HISTORY_FILE: &str = "history.jsonl";
/// The same for a long run, compressed.
pub const PACKED_HISTORY_FILE: &str = "history.jsonl.zst";
/// A skippable zstd frame with which that file begins. It says that the file was written as the run went on, so
/// that all before a last frame that is cut short is a true history.
pub const PACKED_HISTORY_MARK: &[u8] = b"\x5d\x2a\x4d\x18\x08\0\0\0disorder";
/// An HdrHistogram interval log.
pub const LATENCY_FILE: &str = "latency.hlog";

/// The error of a compare-and-set that the store answered, and that failed only as it should.
pub const MISMATCH: &str = "found another value";
/// The error of one that was refused although the store said that it held the expected value.
pub(crate) const FOUND_EXPECTED: &str = "found the expected value, and did not replace it";

/// In the error of a transaction that was aborted because of another. The name is Maelstrom's.
pub const CONFLICT: &str = "txn-conflict";

/// The `f` of a read.
pub const READ: &str = "read";
/// That of a read of one node's copy after the load. It counts lost writes, and takes no part in other scores.
pub const FINAL_READ: &str = "final_read";
/// That of the first write of a key that exists to show a loss. It too takes no part in other scores.
pub const WRITE_ONCE: &str = "write_once";
/// That of the second and last write of such a key, which shows the loss of an overwrite.
pub const WRITE_AGAIN: &str = "write_again";

/// The field of an acquire with the time for which its lock is promised.
pub const TTL: &str = "ttl";
/// That of a write with its place in the store's order of all writes.
pub const REVISION: &str = "revision";
/// That which names the keys that one watch covers.
pub const GROUP: &str = "group";
