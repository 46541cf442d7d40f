//! Drives load and faults against a key-value store and records its history.
