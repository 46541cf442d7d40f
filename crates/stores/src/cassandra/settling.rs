//! Whether the final reads may begin: every node serves, and no acknowledged write is still on its way.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use rand::seq::SliceRandom;
use tokio::time::timeout;

use super::client::Shared;
use super::{Cassandra, Home, readiness};

const READS_AT_ONCE: usize = 32;
/// One call reads for no longer, so that it can say what is missing before `load.settle` runs out.
const READING_TIME: Duration = Duration::from_secs(3);

pub(super) async fn check(store: &Cassandra) -> Result<()> {
    let coordinators = &store.shared.coordinators;
    let probes = coordinators.iter().map(|coordinator| async {
        let probe = async {
            let connection = coordinator.connection().await?;
            if let Home::Ring(_) = store.home {
                readiness::knows_the_ring(connection.session(), coordinators.len()).await?;
            }
            readiness::reaches_every_node(connection.session(), &store.table).await
        };
        probe.await.with_context(|| format!("{} cannot read from every node", coordinator.node.name()))
    });
    try_join_all(probes).await?;

    let missing = missing_keys(&store.shared).await?;
    if missing == 0 {
        return Ok(());
    }
    let problem = format!("{missing} of the keys may have their last write only in a hint");
    match &store.home {
        Home::Ring(containers) => store.hints.delivered(containers, coordinators).await.context(problem),
        Home::Existing(_) => bail!(
            "{problem}, and an existing cluster cannot tell whether hints are left; with \
             `write_consistency = \"one\"` a loss is certain"
        ),
    }
}

/// Looks for the awaited writes, and counts the keys that have not been seen to arrive.
async fn missing_keys(shared: &Shared) -> Result<usize> {
    let Some(awaited) = &shared.awaited else { return Ok(0) };
    let mut keys = awaited.keys();
    // Or else those that stay missing would use up the time of every call.
    keys.shuffle(&mut rand::rng());
    let reads = stream::iter(keys).map(|key| async move {
        awaited.found(&key, shared.read_everywhere(&key).await?);
        anyhow::Ok(())
    });
    if let Ok(result) = timeout(READING_TIME, reads.buffer_unordered(READS_AT_ONCE).try_collect::<()>()).await
    {
        result.context("a read at ALL failed")?;
    }
    Ok(awaited.keys().len())
}
