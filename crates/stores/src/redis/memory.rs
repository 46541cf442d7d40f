//! Keeps a run from taking the user's Redis to its `maxmemory`, where it evicts their keys or refuses their writes.

use anyhow::{Result, ensure};
use disorder_harness::Plan;

use super::connection::Fields;
use crate::units::megabytes;

/// A key's name, and its entries in Redis's tables.
const BYTES_A_KEY: u64 = 200;
/// A connection's buffers, without the values in them.
const BYTES_A_CONNECTION: u64 = 48 << 10;
/// What a value takes in an answer, beside its padding.
const BYTES_IN_ANSWER: u64 = 16;
/// Those of the final reads, the writers of write-once keys and our own questions.
const OTHER_CONNECTIONS: u64 = 24;
/// Write-once keys go on being written after the load. Fewer than these come between two looks at the memory.
const KEYS_IN_RESERVE: u64 = 200;
/// And one part in so many of `maxmemory` stays free for the user's own traffic.
const SHARE_IN_RESERVE: u64 = 50;

/// In bytes, on any one node.
pub(super) struct Footprint {
    /// All that the load may add.
    load: u64,
    reserve: u64,
}

impl Footprint {
    pub(super) fn of(plan: &Plan) -> Self {
        // The allocator rounds a size up by at most a quarter.
        let value = plan.load.value_size as u64 * 5 / 4;
        // A read of a collection has all its values in one answer.
        let in_answer = (BYTES_IN_ANSWER + value).saturating_mul(plan.load.most_values_a_key());
        let connections = 2 * plan.load.clients as u64 + OTHER_CONNECTIONS;
        let buffers = connections.saturating_mul(in_answer.saturating_add(BYTES_A_CONNECTION + value));
        let keys = plan.most_values().saturating_mul(BYTES_A_KEY + value);
        let reserve = if plan.has_write_once_keys() { KEYS_IN_RESERVE * (BYTES_A_KEY + value) } else { 0 };
        Self { load: keys.saturating_add(buffers), reserve }
    }

    /// `info` is the node's answer to `INFO`.
    pub(super) fn check_before(&self, node: &str, info: &Fields) -> Result<()> {
        let backlog = info.number("repl_backlog_size").saturating_sub(info.number("repl_backlog_histlen"));
        let needed = self.load.saturating_add(backlog * info.number("repl_backlog_active"));
        ensure!(
            self.room(info).is_none_or(|room| room >= needed),
            "the run could add {} to {node}, which {}\n  help: {FIX}",
            megabytes(needed.saturating_add(self.reserve)),
            state(info)
        );
        Ok(())
    }

    pub(super) fn check_during(&self, node: &str, info: &Fields) -> Result<()> {
        ensure!(
            self.room(info) != Some(0),
            "the run was stopped before it could fill {node}, which {}; {FIX}",
            state(info)
        );
        Ok(())
    }

    /// `None` if there is no limit.
    fn room(&self, info: &Fields) -> Option<u64> {
        let limit = Some(info.number("maxmemory")).filter(|&limit| limit > 0)?;
        Some(limit.saturating_sub(used(info) + limit / SHARE_IN_RESERVE + self.reserve))
    }
}

const FIX: &str = "free some memory, or lower `load.value_size`, `load.keys` or `load.duration`; if its data can be \
                   spared, set `store.existing.allow_eviction = true`";

fn used(info: &Fields) -> u64 {
    info.number("used_memory").saturating_sub(info.number("mem_not_counted_for_evict"))
}

fn state(info: &Fields) -> String {
    let harm = match info.text("maxmemory_policy") {
        "noeviction" => "refuse your writes".to_owned(),
        policy => format!("evict your keys (`{policy}`)"),
    };
    format!(
        "uses {} of its `maxmemory` of {}, and would then {harm}",
        megabytes(used(info)),
        megabytes(info.number("maxmemory"))
    )
}
