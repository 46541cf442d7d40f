//! Waits until every node serves and every client has started, so that the load measures neither.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use disorder_core::{Kind, Model};
use disorder_harness::{NodeId, Outcome};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::time::{Instant, sleep, timeout};

use super::Trouble;
use super::client::ProtocolClient;
use super::store::ProtocolStore;

const PROBED_KEY: &str = "ready";
const PAUSE: Duration = Duration::from_millis(100);
/// After this long the user is told what is amiss, and need not wait for the timeout to learn of a typo.
const QUIET_FOR: Duration = Duration::from_secs(5);

impl ProtocolStore {
    pub(super) async fn wait_until_serving(&self, limit: Duration) -> Result<()> {
        let warned = AtomicBool::new(false);
        let start = async {
            // One at each node first, as a broken program is broken in all its copies.
            let mut held =
                try_join_all(self.ids().map(|node| self.serving_client(node, limit, &warned))).await?;
            let others =
                self.ids().flat_map(|node| std::iter::repeat_n(node, self.transport.capacity(node) - 1));
            // A few at a time, or on a small machine a crowd of JVMs would all be late together.
            let at_once = 2 * std::thread::available_parallelism().map_or(1, usize::from);
            let others: Vec<_> = others.map(|node| self.serving_client(node, limit, &warned)).collect();
            held.extend(stream::iter(others).buffer_unordered(at_once).try_collect::<Vec<_>>().await?);
            Ok(())
        };
        let watch = async {
            loop {
                sleep(PAUSE).await;
                self.troubles.check().await?;
                if let Some(cluster) = self.transport.cluster() {
                    cluster.check().await?;
                }
            }
        };
        tokio::select! {
            started = start => self.troubles.check().await.and(started),
            failed = watch => failed,
        }
    }

    async fn serving_client(
        &self,
        node: NodeId,
        limit: Duration,
        warned: &AtomicBool,
    ) -> Result<ProtocolClient> {
        let began = Instant::now();
        loop {
            let mut client = self.client_of(node);
            let Err(error) = self.probe(&mut client).await else { return Ok(client) };
            self.troubles.check().await?;
            if began.elapsed() >= limit {
                bail!("{node} did not serve within {limit:?} (`start_timeout`): {error}");
            }
            if began.elapsed() >= QUIET_FOR && !warned.swap(true, Relaxed) {
                tracing::warn!("still waiting for {node}: {}", self.plan.redact(&format!("{error}")));
            }
            sleep(PAUSE).await;
        }
    }

    async fn probe(&self, client: &mut ProtocolClient) -> Result<()> {
        let in_full = |error: anyhow::Error| if error.is::<Trouble>() { error } else { anyhow!("{error:#}") };
        client.channel.ready().await.map_err(in_full)?;
        let Model { kinds, script, .. } = *self.plan.load.model;
        let name = kinds[Kind::READ].name;
        let what = match timeout(self.patience, client.get(PROBED_KEY, false)).await {
            Ok(Outcome::Ok(_)) => return Ok(()),
            Ok(Outcome::Fail(reason) | Outcome::Unknown(reason)) if script.is_some() => {
                format!("failed a `{name}` of a key that is not set ({reason})")
            }
            Ok(Outcome::Fail(reason) | Outcome::Unknown(reason)) => {
                format!("failed to read a key that is not set ({reason}), where error 20 is the answer")
            }
            Err(_) => format!("did not answer a `{name}` within {:?}", self.patience),
        };
        Err(anyhow!(client.channel.explain(what).await))
    }
}
