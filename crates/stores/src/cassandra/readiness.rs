//! Whether the nodes know each other and can all serve the run's table.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use scylla::client::session::Session;
use scylla::statement::Consistency;

use super::system;
use crate::dial::within;

/// A probe that was sent into a partition would otherwise wait for Cassandra's own ten seconds.
const PROBE_TIMEOUT: Duration = Duration::from_secs(4);
const PROBES_AT_ONCE: usize = 8;

/// Succeeds if the node knows the tokens of all `nodes` nodes, and has heard of only one schema. One that
/// knows fewer would look for a key on the wrong replicas.
pub(super) async fn knows_the_ring(session: &Session, nodes: usize) -> Result<()> {
    let members = system::members(session).await?;
    ensure!(members.len() == nodes, "a node knows only {} of the {nodes} nodes", members.len());
    ensure!(system::share_one_schema(&members), "the nodes disagree on the schema");
    Ok(())
}

/// Succeeds if the node can read `table` from every node that it knows. No one key would show that, since
/// it has only some of them as replicas, so this reads at ALL at a token of each.
pub(super) async fn reaches_every_node(session: &Session, table: &str) -> Result<()> {
    let probes = stream::iter(system::members(session).await?).map(|member| async move {
        let select = format!("SELECT key FROM {table} WHERE token(key) = {}", member.token);
        let read = within(PROBE_TIMEOUT, system::query(session, select, Consistency::All)).await;
        read.map(drop).with_context(|| format!("a read at ALL that involves host {} failed", member.id))
    });
    probes.buffer_unordered(PROBES_AT_ONCE).try_collect().await
}
