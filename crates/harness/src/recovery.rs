//! Waits until the store can again do what it did before the load: take a write, answer a read, and bring a new
//! key to every node. The probes are no part of the history, but a store that fails them is recorded as stuck.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use disorder_cluster::NodeId;
use disorder_core::{Key, Kind, is_empty};
use disorder_history::{BlindSpot, Breakdown, Hidden, RunEvent};
use futures_util::future::join_all;
use tokio::time::{Instant, sleep};

use crate::context::RunContext;
use crate::damage;
use crate::final_reads::in_time;
use crate::process::Process;

const PAUSE: Duration = Duration::from_millis(100);
/// A store may have shards that it does not tell of.
const LEAST_KEYS: usize = 4;
/// Enough that a shard is very unlikely to get none of them.
const CANDIDATES_A_NODE: usize = 20;
/// A node that answers may only be slow to catch up, so a shorter `load.settle` proves nothing against it.
const LEAST_WAIT_TO_CATCH_UP: Duration = Duration::from_secs(30);

/// Why a probe has not got through, from the mildest to the gravest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Obstacle {
    /// This node answers, and lacks the key.
    Behind(NodeId),
    /// This node does not answer, with the error.
    Silent(NodeId, String),
    /// No client's read succeeds.
    NoRead(String),
    /// No client's write does.
    NoWrite(String),
}

/// Returns false if the store never recovered.
pub(crate) async fn wait(context: &Arc<RunContext>) -> bool {
    let patience = context.plan.load.settle;
    let keys = keys(context).await;
    context.probe_keys.lock().clone_from(&keys);

    let obstacle = loop {
        let deadline = Instant::now() + patience.0;
        let probes = keys.iter().enumerate().map(|(index, key)| probe(context, index, key, deadline));
        match join_all(probes).await.into_iter().filter_map(Result::err).max() {
            Some(Obstacle::Silent(node, _)) if damage::take_out(context, node).await => {}
            obstacle => break obstacle,
        }
    };
    let (nodes_must_return, name) = (nodes_must_return(context), |node| context.store.node(node).name);
    let must_catch_up = |node| {
        nodes_must_return && patience.0 >= LEAST_WAIT_TO_CATCH_UP && !damage::is_damaged(context, node)
    };
    match obstacle {
        Some(Obstacle::NoWrite(error)) => note_outage(context, &format!("it takes no write ({error})")),
        Some(Obstacle::NoRead(error)) => note_outage(context, &format!("it answers no read ({error})")),
        Some(Obstacle::Silent(node, error)) if nodes_must_return => {
            give_up(context, &format!("{} does not answer ({error})", name(node)));
        }
        Some(Obstacle::Behind(node)) if must_catch_up(node) => {
            give_up(context, &format!("new writes do not reach {}", name(node)));
        }
        _ => return true,
    }
    context.recorder.run_event(&RunEvent::Unsettled(&Breakdown::Stuck.to_string()));
    false
}

/// In the user's cluster, their own commands may have retired a node for good.
pub(crate) fn nodes_must_return(context: &RunContext) -> bool {
    context.store.cluster().is_some()
}

/// For a store that does not serve at all, which too many damaged disks would excuse.
pub(crate) fn note_outage(context: &RunContext, symptom: &str) {
    if damage::is_survivable(context) {
        return give_up(context, symptom);
    }
    let reason = format!("the store cannot do without the nodes whose disks are damaged, and {symptom}");
    context.cannot_see(BlindSpot::new(Hidden::Everything, reason));
}

pub(crate) fn give_up(context: &RunContext, symptom: &str) {
    let patience = context.plan.load.settle;
    let reason = format!(
        "after {patience} with no fault in force, {symptom}; if it needs longer, raise `load.settle`"
    );
    context.broke_down(Breakdown::Stuck, &reason);
}

/// A few keys, and one more for each shard that has none of those.
async fn keys(context: &RunContext) -> Vec<String> {
    let (mut keys, mut shards) = (Vec::new(), BTreeSet::new());
    for number in 0..CANDIDATES_A_NODE * context.store.nodes().max(1) {
        let key = format!("probe{number}");
        let holders = in_time(context, context.store.holders(&key)).await;
        let shard: BTreeSet<_> = holders.iter().flatten().map(|node| node.id).collect();
        if shards.insert(shard) || keys.len() < LEAST_KEYS {
            keys.push(key);
        } else if holders.is_err() {
            break;
        }
    }
    keys
}

/// Only some nodes may take requests, so after an error it moves on to a client beside the next. It tries them all
/// before it gives up.
async fn probe(
    context: &Arc<RunContext>,
    index: usize,
    key: &str,
    deadline: Instant,
) -> Result<(), Obstacle> {
    let key = Key::new(key.to_owned(), context.plan.load.model.generator);
    let (mut has_written, mut has_read, mut moves) = (false, false, 0);
    loop {
        let mut client = Process::probe(Arc::clone(context), index + moves);
        // Again each time, since a primary that is yet to be deposed may have taken the last one.
        let written = client.probe_with(&key, Kind::WRITE).await;
        let read = if has_read { Ok(()) } else { client.probe_with(&key, Kind::READ).await };
        // A store may have few clients, and reading the copies takes one too.
        drop(client);
        (has_written, has_read) = (has_written || written.is_ok(), read.is_ok());
        let has_failed = written.is_err() || read.is_err();
        let obstacle = match (written, read) {
            (Err(error), _) if !has_written => Obstacle::NoWrite(error),
            (_, Err(error)) => Obstacle::NoRead(error),
            _ if context.plan.load.model.script.is_some() => return Ok(()),
            _ => match has_spread(context, &key.name).await {
                Ok(()) => return Ok(()),
                Err(obstacle) => obstacle,
            },
        };
        moves += usize::from(has_failed);
        let is_hopeless = Instant::now() >= deadline || damage::are_all_down(context);
        if is_hopeless && (moves >= context.store.nodes() || (has_written && has_read)) {
            return Err(obstacle);
        }

        sleep(PAUSE).await;
    }
}

async fn has_spread(context: &RunContext, key: &str) -> Result<(), Obstacle> {
    let holders = in_time(context, context.store.holders(key)).await;
    let mut holders = holders.map_err(|error| Obstacle::NoRead(format!("{error:#}")))?;
    holders.retain(|node| !damage::is_down(context, node.id));
    let copies = join_all(holders.iter().map(|node| in_time(context, context.read_copy(node, key)))).await;
    let obstacles = holders.iter().zip(copies).filter_map(|(node, copy)| match copy {
        Ok(copy) => is_empty(&copy).then_some(Obstacle::Behind(node.id)),
        Err(error) => Some(Obstacle::Silent(node.id, format!("{error:#}"))),
    });
    obstacles.max().map_or(Ok(()), Err)
}
