//! Reads every node's copy of every key after the load.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use disorder_core::Json;
use disorder_history::{Event, EventKind, RunEvent, recorded::FINAL_READ};
use futures_util::future::join_all;
use tokio::time::{sleep, timeout};

use crate::context::RunContext;
use crate::{Node, damage, eventually};

const PAUSE: Duration = Duration::from_millis(100);
pub(crate) const KEYS_AT_ONCE: usize = 16;
/// How often one read is tried. After as many rounds without any answer, a node is asked no more.
const ROUNDS: u32 = 3;
const LEAST_READ_TIMEOUT: Duration = Duration::from_secs(3);

/// Waits for the nodes to agree, or records that they did not.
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
        let reason = context.plan.redact(&format!("{error:#}"));
        context.recorder.run_event(&RunEvent::Unsettled(&reason));
    }
}

/// Records a `final_read` of every key on each of its holders.
pub(crate) async fn read_back(context: &RunContext) -> Result<()> {
    let mut silent_rounds = BTreeMap::new();
    let mut keys = context.keys.for_final_reads().chain(context.write_once_keys.acknowledged()).peekable();
    while keys.peek().is_some() {
        let mut reads = Vec::new();
        for key in keys.by_ref().take(KEYS_AT_ONCE) {
            let holders = eventually(LEAST_READ_TIMEOUT, || damage::holders(context, &key)).await;
            let holders = holders.with_context(|| format!("cannot tell which nodes hold {key}"))?;
            reads.extend(holders.into_iter().map(|node| (node, key.clone())));
        }
        for _ in 0..ROUNDS {
            reads = read_round(context, reads, &mut silent_rounds).await;
            if reads.is_empty() {
                break;
            }
            sleep(PAUSE).await;
        }
    }
    Ok(())
}

/// Makes the reads at once, and returns those that are worth trying again.
async fn read_round(
    context: &RunContext,
    reads: Vec<(Node, String)>,
    silent_rounds: &mut BTreeMap<Arc<str>, u32>,
) -> Vec<(Node, String)> {
    let given_up = |rounds: &BTreeMap<_, u32>, node: &Node| rounds.get(&node.name) >= Some(&ROUNDS);
    let results =
        reads.iter().map(|(node, key)| final_read(context, node, key, given_up(silent_rounds, node)));
    let results = join_all(results).await;

    // For each node, its error if it answered nothing.
    let mut errors = BTreeMap::new();
    for ((node, _), result) in reads.iter().zip(&results) {
        let error = errors.entry(&node.name).or_insert(result.as_ref().err());
        *error = error.filter(|_| result.is_err());
    }
    for (name, error) in errors {
        let rounds = silent_rounds.entry(Arc::clone(name)).or_default();
        *rounds = if error.is_some() { rounds.saturating_add(1) } else { 0 };
        if let (Some(error), ROUNDS) = (error, *rounds) {
            context.warn(format!("{name} did not answer the final reads: {error:#}"));
        }
    }
    let failed = reads.into_iter().zip(&results).filter(|(_, result)| result.is_err()).map(|(read, _)| read);
    failed.filter(|(node, _)| !given_up(silent_rounds, node)).collect()
}

async fn final_read(context: &RunContext, node: &Node, key: &str, given_up: bool) -> Result<()> {
    let invocation = invocation(context, node, key);
    context.recorder.event(&invocation);
    let copy = if given_up {
        Err(anyhow!("the node stopped answering"))
    } else {
        in_time(context, context.read_copy(node, key)).await
    };
    match &copy {
        Ok(value) => context.recorder.event(&Event { kind: EventKind::Ok, value, ..invocation }),
        Err(error) => {
            let reason = context.plan.redact(&format!("{error:#}"));
            context.recorder.event(&Event { kind: EventKind::Fail, error: Some(&reason), ..invocation })
        }
    };
    copy.map(drop)
}

pub(crate) fn invocation<'a>(context: &RunContext, node: &'a Node, key: &'a str) -> Event<'a> {
    Event {
        kind: EventKind::Invoke,
        function: FINAL_READ,
        process: context.fresh_process(),
        key,
        value: &Json::Null,
        node: Some(node.name()),
        error: None,
    }
}

pub(crate) async fn in_time<T>(context: &RunContext, read: impl Future<Output = Result<T>>) -> Result<T> {
    let limit = context.plan.load.timeout.0.max(LEAST_READ_TIMEOUT);
    timeout(limit, read).await.unwrap_or_else(|_| Err(anyhow!("timeout")))
}
