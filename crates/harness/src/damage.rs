//! What is excused in a node whose disk has failed: it may stop, refuse to start, or fall silent.

use anyhow::Result;
use disorder_cluster::NodeId;

use crate::Node;
use crate::context::RunContext;

pub(crate) fn is_damaged(context: &RunContext, node: NodeId) -> bool {
    context.store.cluster().is_some_and(|cluster| cluster.is_damaged(node))
}

fn is_down(context: &RunContext, node: NodeId) -> bool {
    context.store.cluster().is_some_and(|cluster| cluster.is_damaged(node) && cluster.is_killed(node))
}

/// Without one, the store need not recover.
pub(crate) fn has_healthy_majority(context: &RunContext) -> bool {
    let nodes = context.store.nodes();
    let damaged = (0..nodes).filter(|node| is_damaged(context, NodeId(*node))).count();
    damaged == 0 || 2 * damaged < nodes
}

pub(crate) fn are_all_down(context: &RunContext) -> bool {
    let nodes = context.store.nodes();
    nodes > 0 && (0..nodes).all(|node| is_down(context, NodeId(node)))
}

pub(crate) fn note_stop(context: &RunContext, node: NodeId) {
    context.warn(format!(
        "{node} stopped on its damaged disk, as a sound node may; logs/{node}.log may say why"
    ));
}

/// Ends a damaged node that runs and does not serve, so that the others are judged without it. Returns whether it did.
pub(crate) async fn take_out(context: &RunContext, node: NodeId) -> bool {
    let may = is_damaged(context, node) && !is_down(context, node) && has_healthy_majority(context);
    let Some(cluster) = context.store.cluster().filter(|_| may) else { return false };
    context.warn(format!("{node} did not serve again on its damaged disk, and was stopped"));
    cluster.kill(node).await.is_ok()
}

/// The holders of `key` that must answer. Those that are down on a damaged disk are left out if they are a minority,
/// since the others must then have every acknowledged write.
pub(crate) async fn holders(context: &RunContext, key: &str) -> Result<Vec<Node>> {
    let all = context.store.holders(key).await?;
    let up: Vec<Node> = all.iter().filter(|node| !is_down(context, node.id)).cloned().collect();
    Ok(if 2 * up.len() > all.len() { up } else { all })
}

/// Says which nodes the end of the run did without.
pub(crate) fn note_absences(context: &RunContext) {
    for node in (0..context.store.nodes()).map(NodeId).filter(|node| is_down(context, *node)) {
        context.warn(format!("{node} was down at the end, so its copies were not read"));
    }
}
