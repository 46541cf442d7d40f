//! The setting of Cassandra that usually matters for each cause of inconsistency.

use disorder_harness::Cause;

use super::CassandraConfig;

pub(super) fn on(cause: Cause, config: &CassandraConfig) -> Option<&'static str> {
    Some(match cause {
        Cause::SkewedClocks => {
            "The highest timestamp wins, so a write from a slow clock is acknowledged and ignored; keep the \
             clocks close, or order the writes with `lwt = true`."
        }
        Cause::EmptyRestart => {
            "A node that has lost its data must be replaced or repaired before it serves again."
        }
        Cause::CutOff | Cause::FellBehind | Cause::ReplicaLag if !config.reads_overlap_writes(1) => {
            "These levels let a read miss every replica that took a write; with `read_consistency` and \
             `write_consistency` at QUORUM it cannot."
        }
        Cause::CutOff | Cause::FellBehind | Cause::ReplicaLag => {
            "Levels that overlap are linearizable only with reads of a quorum, `read_repair = \"blocking\"` and \
             one clock for all writes; `lwt = true` needs none of these."
        }
        _ => return None,
    })
}
