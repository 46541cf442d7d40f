//! Asks each node for its role throughout the run, and records every change.

use std::time::Duration;

use disorder_cluster::NodeId;
use disorder_history::{Role, RunEvent};
use futures_util::future::join_all;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::context::RunContext;
use crate::{RoleReport, Store};

const ASK_EVERY: Duration = Duration::from_millis(200);
/// The user's own nodes have other work.
const ASK_EXISTING_EVERY: Duration = Duration::from_secs(1);
/// Long enough that a busy machine seldom makes a node look silent.
const PATIENCE: Duration = Duration::from_secs(1);

/// Asks once more after the run is `over`, so that the history ends with the roles that the nodes settled on.
pub(crate) async fn watch(context: &RunContext, over: &CancellationToken) {
    let nodes = (0..context.store.nodes()).map(|node| follow(context, NodeId(node), over));
    context.halted.run_until_cancelled(join_all(nodes)).await;
}

/// `None` if the node will never tell.
pub(crate) async fn ask(store: &dyn Store, node: NodeId) -> Option<Role> {
    report(store, node).await.map(|report| report.role)
}

async fn report(store: &dyn Store, node: NodeId) -> Option<RoleReport> {
    match timeout(PATIENCE, store.role(node)).await {
        Ok(Ok(report)) => report,
        Ok(Err(_)) => Some(Role::Down.into()),
        Err(_) => Some(Role::Silent.into()),
    }
}

async fn follow(context: &RunContext, id: NodeId, over: &CancellationToken) {
    let (store, recorder) = (&context.store, &context.recorder);
    let interval = if store.cluster().is_some() { ASK_EVERY } else { ASK_EXISTING_EVERY };
    let node = store.node(id);
    let record = |report: &RoleReport, since: Instant| {
        let since = since.into_std().saturating_duration_since(recorder.origin()).as_nanos() as u64;
        let (node, role, shard) = (node.name(), report.role, report.shard.as_deref());
        recorder.run_event(&RunEvent::Role { node, role, shard, version: report.version.as_deref(), since });
    };
    let (mut last, mut process_id): (Option<RoleReport>, _) = (None, None);
    loop {
        let (asked, is_last) = (Instant::now(), over.is_cancelled());
        let Some(mut report) = report(&**store, id).await else { return };
        let since = if report.role == Role::Silent { asked } else { Instant::now() };
        if let Some(now) = report.process_id.take()
            && process_id.replace(now.clone()).is_some_and(|before| before != now)
            && last.as_ref().is_some_and(|last| last.role != Role::Down)
        {
            record(last.insert(Role::Down.into()), asked);
        }
        if last.as_ref() != Some(&report) {
            record(last.insert(report), since);
        }
        if is_last {
            return;
        }
        over.run_until_cancelled(sleep(interval)).await;
    }
}
