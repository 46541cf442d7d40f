//! The setting of Redis that usually matters for each cause of inconsistency.

use disorder_harness::Cause;

use super::config::{ReadFrom, RedisConfig};

pub(super) fn on(cause: Cause, config: &RedisConfig) -> Option<&'static str> {
    Some(match cause {
        Cause::SplitBrain => {
            "`min-replicas-to-write` with `min-replicas-max-lag` stops a primary that has lost its replicas \
             from taking writes, which shortens the loss but does not prevent it."
        }
        Cause::Failover => {
            "Redis acknowledges a write before a replica has it; `WAIT` for every replica (`store.wait`) \
             keeps such writes from counting as done."
        }
        Cause::EmptyRestart => {
            "Keep the data with `appendonly yes` on a disk that outlives the node, or let a failover finish before a \
             primary restarts, since its replicas copy whatever it has."
        }
        Cause::CutOff | Cause::FellBehind if config.read_from == ReadFrom::Primary => {
            "A deposed primary answers reads until it hears of its successor, and no setting of Redis stops that."
        }
        Cause::CutOff => {
            "`replica-serve-stale-data no` makes a replica refuse reads once its link is down, which it \
             notices after `repl-timeout`."
        }
        Cause::FellBehind | Cause::ReplicaLag if config.wait == 0 => {
            "Read from the primary (`read_from = \"primary\"`), or `WAIT` for every replica (`store.wait`) so \
             that no read misses an acknowledged write."
        }
        Cause::FellBehind | Cause::ReplicaLag => {
            "`WAIT` does not hide a write that is on its way; only reads from the primary \
             (`read_from = \"primary\"`) are linearizable."
        }
        _ => return None,
    })
}
