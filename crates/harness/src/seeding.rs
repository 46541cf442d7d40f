//! Puts every key on every node before the load.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use disorder_core::{Kind, is_empty};
use futures_util::future::try_join_all;
use tokio::time::{Instant, sleep, timeout};

use crate::context::RunContext;
use crate::process::Process;
use crate::{Progress, eventually};

const PAUSE: Duration = Duration::from_millis(100);
const REPORT_EVERY: Duration = Duration::from_secs(2);

/// Writes each key once, as part of the history, and waits until all its holders serve it. A replica
/// that was still syncing would answer null, and the score would measure the start-up.
///
/// Returns the process with which each client goes on, since one that ended `info` can do nothing more. Scripts make
/// their own start.
pub(crate) async fn seed_keys(
    context: &Arc<RunContext>,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Vec<u64>> {
    if context.plan.load.model.script.is_some() {
        return Ok(Vec::new());
    }
    let (written, spread) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let mut seeding = std::pin::pin!(seed(context, &written, &spread));
    loop {
        match timeout(REPORT_EVERY, &mut seeding).await {
            Ok(processes) => return processes,
            Err(_) => {
                progress(Progress::Seeding { written: written.load(Relaxed), spread: spread.load(Relaxed) })
            }
        }
    }
}

async fn seed(context: &Arc<RunContext>, written: &AtomicUsize, spread: &AtomicUsize) -> Result<Vec<u64>> {
    let load = &context.plan.load;
    let patience = load.give_up_after.0;
    let mut processes = try_join_all((0..load.clients.min(load.keys)).map(|index| async move {
        let mut process = Process::new(Arc::clone(context), index, index as u64);
        let own_keys = || (index..load.keys).step_by(load.clients).map(|slot| context.keys.in_slot(slot));
        for key in own_keys() {
            let deadline = Instant::now() + patience;
            while let Err(reason) = process.perform(&key, Kind::WRITE).await {
                ensure!(Instant::now() < deadline, "the store accepted no write in {patience:?}: {reason}");
                process = Process::new(Arc::clone(context), index, context.fresh_process());
                sleep(PAUSE).await;
            }
            written.fetch_add(1, Relaxed);
        }
        for key in own_keys() {
            let found = eventually(patience, || is_everywhere(context, &key.name)).await;
            found.with_context(|| format!("the first write of {} did not reach every node", key.name))?;
            spread.fetch_add(1, Relaxed);
        }
        Ok(process.id())
    }))
    .await?;
    processes.extend(processes.len() as u64..load.clients as u64);
    Ok(processes)
}

async fn is_everywhere(context: &RunContext, key: &str) -> Result<()> {
    for node in context.store.holders(key).await? {
        let copy = context.read_copy(&node, key).await.with_context(|| node.name().to_owned())?;
        ensure!(!is_empty(&copy), "{} does not have it", node.name());
    }
    Ok(())
}
