//! Takes a fault from node to node, as a careful operator would.

use std::time::Duration;

use anyhow::{Context, Result};
use disorder_cluster::NodeId;
use disorder_history::Role;
use futures_util::future::join_all;
use tokio::time::sleep;

use crate::{Store, roles};

const ASK_EVERY: Duration = Duration::from_millis(100);

/// Waits until the last of the nodes `struck` so far is back in service, and adds the next. Leaders come last, so
/// that each loses its role only once, and no older replica has to follow a newer primary.
pub(super) async fn next(store: &dyn Store, struck: &mut Vec<NodeId>) -> Result<NodeId> {
    while let Some(&last) = struck.last()
        && roles::ask(store, last).await.is_some_and(|role| !role.is_healthy())
    {
        sleep(ASK_EVERY).await;
    }
    let left: Vec<NodeId> = (0..store.nodes()).map(NodeId).filter(|node| !struck.contains(node)).collect();
    let roles = join_all(left.iter().map(|node| roles::ask(store, *node))).await;
    let next = left.into_iter().zip(roles).min_by_key(|(_, role)| role.is_some_and(Role::leads));
    let (next, _) = next.context("there is no node")?;
    struck.push(next);
    Ok(next)
}
