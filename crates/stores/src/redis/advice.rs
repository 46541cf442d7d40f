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
        Cause::PowerCut => {
            "`appendonly yes` with `appendfsync always` syncs each write to the disk before it is acknowledged."
        }
        // The cause does not say whether the old primary served the reads or the new one.
        Cause::CutOff | Cause::FellBehind if config.read_from == ReadFrom::Primary => {
            "Reads from the primary can be stale if it changes: the new one may lack the latest writes, and the old one \
             answers until it hears of the change. `WAIT` rules out neither."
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stale_reads_from_a_primary_are_blamed_on_neither_the_old_one_nor_the_new() {
        for cause in [Cause::CutOff, Cause::FellBehind] {
            let advice = on(cause, &RedisConfig::default()).unwrap();
            assert!(advice.contains("the new one may") && advice.contains("the old one"), "{advice}");
        }
    }

    #[test]
    fn a_power_cut_names_the_setting_that_syncs() {
        assert!(on(Cause::PowerCut, &RedisConfig::default()).unwrap().contains("`appendfsync always`"));
    }
}
