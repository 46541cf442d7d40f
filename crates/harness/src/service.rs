//! Checks last of all that the store still does all that it did for the load, on the load's own keys.
//!
//! It comes after the final reads and is no part of the history, so it changes no score.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use disorder_cluster::NodeId;
use disorder_core::Kind;
use futures_util::future::{join_all, select_ok};
use tokio::time::{Instant, sleep};

use crate::context::RunContext;
use crate::damage;
use crate::process::Process;
use crate::recovery;
use crate::served::Served;

const PAUSE: Duration = Duration::from_millis(100);
/// However short `load.settle` is.
const LEAST_ATTEMPTS: u32 = 5;

/// Records the store as stuck if it fails. What every node served before the faults, every node with a sound disk
/// must serve again.
/// Anything else may be a leader's job, so one node is enough.
pub(crate) async fn check(context: &Arc<RunContext>) {
    let Served { anywhere, before_faults, .. } = &context.served;
    let deadline = Instant::now() + context.plan.load.settle.0;
    let kinds = context.plan.load.model.kinds.iter().enumerate();
    for (kind, Kind { name, .. }) in kinds.filter(|(kind, _)| anywhere.load(Relaxed) & 1 << kind != 0) {
        let (homes, attempt) =
            (0..before_faults.len(), |home| Box::pin(retry(context, home, kind, deadline)));
        let was_everywhere = before_faults.iter().all(|kinds| kinds.load(Relaxed) & (1 << kind) != 0);
        let healthy =
            Vec::from_iter(homes.clone().filter(|home| !damage::is_damaged(context, NodeId(*home))));
        let failure = match was_everywhere && recovery::nodes_must_return(context) && !healthy.is_empty() {
            true => join_all(healthy.into_iter().map(attempt)).await.into_iter().find_map(Result::err),
            false => select_ok(homes.map(attempt)).await.err(),
        };
        if let Some((home, key, error)) = failure {
            let node = context.store.node(home);
            return recovery::give_up(
                context,
                &format!("no {name} of {key} succeeds beside {} ({error})", node.name()),
            );
        }
    }
}

async fn retry(
    context: &Arc<RunContext>,
    home: usize,
    kind: usize,
    deadline: Instant,
) -> Result<(), (NodeId, String, String)> {
    let key = context.keys.in_slot(home % context.plan.load.keys);

    let (mut client, mut attempts) = (Process::probe(Arc::clone(context), home), 0);
    while let Err(error) = client.probe_with(&key, kind).await {
        attempts += 1;
        if attempts >= LEAST_ATTEMPTS && Instant::now() >= deadline {
            return Err((NodeId(home), key.name.clone(), error));
        }
        sleep(PAUSE).await;
    }
    Ok(())
}
