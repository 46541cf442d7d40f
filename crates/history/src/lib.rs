//! Histories of key-value operations, and the files that hold them.

mod write;

pub use write::{Event, EventKind, FaultEdge, FaultEvent, Function};
