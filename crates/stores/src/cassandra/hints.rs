//! Whether a ring in containers has delivered all its hints.
//!
//! A hint waits in memory until the next flush, then in a file that is deleted once delivered. CQL cannot
//! tell that none is left: `system_views.pending_hints`, where it exists, omits the memory, the file being
//! written and the file being sent. So this looks at the nodes' folders.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use disorder_cluster::Containers;
use futures_util::future::try_join_all;
use parking_lot::Mutex;

use super::coordinator::Coordinator;
use super::system;

/// For a flush that a busy node runs late.
const FLUSH_MARGIN: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Hints {
    first_look: Mutex<Option<Instant>>,
}

impl Hints {
    /// Succeeds if no node has a hint, in a file or in memory. From the first call on, every node must be
    /// running and no client may write.
    pub(super) async fn delivered(&self, containers: &Containers, nodes: &[Coordinator]) -> Result<()> {
        let waited = self.first_look.lock().get_or_insert_with(Instant::now).elapsed();
        let looks = nodes.iter().map(|coordinator| async move {
            let (connection, name) = (coordinator.connection().await?, coordinator.node.name());
            let period = system::setting(connection.session(), "hints_flush_period_in_ms").await?;
            let period = period.parse().with_context(|| format!("{name} flushes hints every {period:?}"))?;
            ensure!(waited > Duration::from_millis(period) + FLUSH_MARGIN, "{name} may have hints in memory");

            let folder = system::setting(connection.session(), "hints_directory").await?;
            let files = containers.list_folder(coordinator.node.id(), &folder).await?;
            ensure!(!files.iter().any(|file| file.ends_with(".hints")), "{name} has hints to deliver");
            Ok(())
        });
        try_join_all(looks).await.map(drop)
    }
}
