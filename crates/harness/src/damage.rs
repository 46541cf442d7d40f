//! What is excused in a node whose disk has failed: it may stop, refuse to start, or fall silent.

use anyhow::Result;
use disorder_cluster::NodeId;

use crate::Node;
use crate::context::RunContext;

pub(crate) fn is_damaged(context: &RunContext, node: NodeId) -> bool {
    context.store.cluster().is_some_and(|cluster| cluster.is_damaged(node))
}

pub(crate) fn is_down(context: &RunContext, node: NodeId) -> bool {
    context.store.cluster().is_some_and(|cluster| cluster.is_damaged(node) && cluster.is_killed(node))
}

fn those(context: &RunContext, are_such: fn(&RunContext, NodeId) -> bool) -> Vec<NodeId> {
    (0..context.store.nodes()).map(NodeId).filter(|node| are_such(context, *node)).collect()
}

pub(crate) fn down(context: &RunContext) -> Vec<NodeId> {
    those(context, is_down)
}

/// Whether the nodes with sound disks should be able to serve by themselves.
pub(crate) fn is_survivable(context: &RunContext) -> bool {
    let damaged = those(context, is_damaged);
    damaged.is_empty()
        || (2 * damaged.len() < context.store.nodes() && context.store.can_do_without(&damaged))
}

pub(crate) fn are_all_down(context: &RunContext) -> bool {
    down(context).len() == context.store.nodes().max(1)
}

pub(crate) fn note_stop(context: &RunContext, node: NodeId) {
    context.warn(format!(
        "{node} stopped on its damaged disk, as a sound node may; logs/{node}.log may say why"
    ));
}

/// Ends a silent node if it is damaged, so that the others are judged without it. Returns whether it did.
pub(crate) async fn take_out(context: &RunContext, node: NodeId) -> bool {
    let Some(cluster) =
        context.store.cluster().filter(|_| is_damaged(context, node) && !is_down(context, node))
    else {
        return false;
    };
    context.warn(format!("{node} did not answer again on its damaged disk, and was stopped"));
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
    for node in down(context) {
        context.warn(format!("{node} was down at the end, so its copies were not read"));
    }
}
