//! Every node's copy of every key: put there before the load, and read back after it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use disorder_history::{Event, EventKind, Function};
use futures_util::future::{join_all, try_join_all};
use tokio::time::{Instant, sleep, timeout};

use crate::context::RunContext;
use crate::process::Process;
use crate::{Access, Node, eventually};

const PAUSE: Duration = Duration::from_millis(100);
/// After this many failures in a row a node is asked for no more keys.
const MOST_FAILURES: u32 = 3;
const LEAST_READ_TIMEOUT: Duration = Duration::from_secs(3);

/// Writes each key once, as part of the history, and waits until all its holders serve it. A replica
/// that was still syncing would answer null, and the score would measure the start-up.
pub(crate) async fn seed_keys(context: &Arc<RunContext>) -> Result<()> {
    let load = &context.plan.load;
    let patience = load.give_up_after.0;
    try_join_all((0..load.clients.min(load.keys)).map(|index| async move {
        let mut process = Process::new(Arc::clone(context), index, index as u64);
        let own_keys = || context.keys.all().skip(index).step_by(load.clients);
        for key in own_keys() {
            let deadline = Instant::now() + patience;
            while let Err(reason) = process.perform(&key, Access::Write).await {
                ensure!(Instant::now() < deadline, "the store accepted no write in {patience:?}: {reason}");
                process = Process::new(Arc::clone(context), index, context.fresh_process());
                sleep(PAUSE).await;
            }
        }
        for key in own_keys() {
            let spread = eventually(patience, || is_everywhere(context, &key)).await;
            spread.with_context(|| format!("the first write of {key} did not reach every node"))?;
        }
        Ok(())
    }))
    .await?;
    Ok(())
}

async fn is_everywhere(context: &RunContext, key: &str) -> Result<()> {
    for node in context.store.holders(key).await? {
        let copy = context.store.read_copy(&node, key).await.with_context(|| node.name().to_owned())?;
        ensure!(copy.is_some(), "{} does not have it", node.name());
    }
    Ok(())
}

/// Waits for the nodes to agree, or warns that they did not.
pub(crate) async fn settle(context: &RunContext) {
    // Twice, since a write that timed out can still land just after a heal.
    let twice = || async {
        context.store.settled().await?;
        if !context.plan.faults.is_empty() {
            sleep(PAUSE).await;
        }
        context.store.settled().await
    };
    if let Err(error) = eventually(context.plan.load.settle.0, twice).await {
        context.warn(format!(
            "the nodes had not settled for the final reads ({error:#}), so keys may differ that would \
             have converged; raise `load.settle` to wait longer"
        ));
    }
}

/// Records a `final_read` of every key on each of its holders.
pub(crate) async fn read_back(context: &RunContext) -> Result<()> {
    let mut failures: BTreeMap<Arc<str>, u32> = BTreeMap::new();
    for key in context.keys.all() {
        let holders = eventually(LEAST_READ_TIMEOUT, || context.store.holders(&key)).await;
        let holders = holders.with_context(|| format!("cannot tell which nodes hold {key}"))?;
        let reads = holders.iter().map(|node| {
            let given_up = failures.get(&node.name).is_some_and(|count| *count >= MOST_FAILURES);
            final_read(context, node, &key, given_up)
        });
        for (node, result) in holders.iter().zip(join_all(reads).await) {
            let count = failures.entry(Arc::clone(&node.name)).or_default();
            *count = if result.is_ok() { 0 } else { count.saturating_add(1) };
            if let (Err(error), MOST_FAILURES) = (result, *count) {
                context.warn(format!("{} did not answer the final reads: {error:#}", node.name()));
            }
        }
    }
    Ok(())
}

async fn final_read(context: &RunContext, node: &Node, key: &str, given_up: bool) -> Result<()> {
    let invocation = Event {
        kind: EventKind::Invoke,
        function: Function::FinalRead,
        process: context.fresh_process(),
        key,
        value: None,
        node: Some(node.name()),
        error: None,
    };
    context.recorder.event(&invocation);
    let copy = if given_up {
        Err(anyhow!("the node stopped answering"))
    } else {
        let limit = context.plan.load.timeout.0.max(LEAST_READ_TIMEOUT);
        timeout(limit, context.store.read_copy(node, key)).await.unwrap_or_else(|_| Err(anyhow!("timeout")))
    };
    match &copy {
        Ok(value) => context.recorder.event(&Event { kind: EventKind::Ok, value: *value, ..invocation }),
        Err(error) => {
            let reason = context.plan.redact(&format!("{error:#}"));
            context.recorder.event(&Event { kind: EventKind::Fail, error: Some(&reason), ..invocation })
        }
    };
    copy.map(drop)
}
