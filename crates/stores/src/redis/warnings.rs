//! What a reader of a run on Redis could mistake for a fault of the store.

use super::connection::Fields;

pub(super) fn retired_replicas(names: &[String]) -> Option<String> {
    (!names.is_empty()).then(|| {
        format!(
            "the run leaves out replicas that the Sentinels list as down ({}); `SENTINEL RESET` makes a \
             Sentinel forget those that are retired",
            names.join(", ")
        )
    })
}

/// The run's keys have no expiry, so the `volatile-` policies spare them.
pub(super) fn eviction(nodes: &[Fields]) -> Option<String> {
    let limited = nodes.iter().filter(|info| info.number("maxmemory") > 0);
    let policy =
        limited.map(|info| info.text("maxmemory_policy")).find(|policy| policy.starts_with("allkeys"))?;
    Some(format!(
        "Redis may evict the run's keys (`maxmemory-policy {policy}`), which counts as lost writes and stale \
         reads; use `noeviction` to measure replication alone"
    ))
}
