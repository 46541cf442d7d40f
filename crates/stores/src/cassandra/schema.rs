//! The run's own keyspace and its one table.

use std::time::Duration;

use anyhow::{Context, Result};
use disorder_harness::Load;
use scylla::client::session::Session;
use scylla::statement::Consistency;

use super::column::Column;
use super::config::ReadRepair;
use super::dial::Dialer;
use super::{CassandraConfig, system};
use crate::dial::within;

const REMOVAL_TIMEOUT: Duration = Duration::from_secs(30);

async fn change(session: &Session, text: String) -> Result<()> {
    system::query(session, text, Consistency::One).await.map(drop)
}

#[derive(Clone)]
pub(super) struct Table {
    pub(super) name: String,
    pub(super) column: Column,
}

impl Table {
    pub(super) fn new(keyspace: &str, load: &Load) -> Self {
        Self { name: format!("{keyspace}.registers"), column: Column::of(load) }
    }
}

pub(super) async fn create(
    session: &Session,
    keyspace: &str,
    table: &Table,
    config: &CassandraConfig,
) -> Result<()> {
    let copies = config.replication_factor();
    let replication = format!("{{'class': 'NetworkTopologyStrategy', 'replication_factor': {copies}}}");
    change(session, format!("CREATE KEYSPACE {keyspace} WITH replication = {replication}")).await?;

    let mut options = match config.read_repair {
        ReadRepair::Blocking => "read_repair = 'BLOCKING'".to_owned(),
        ReadRepair::None => "read_repair = 'NONE'".to_owned(),
    };
    // Dropping a table leaves a snapshot of it on every node, unless it opts out, as it can from 5.0 on.
    let major = |member: &system::Member| member.release.as_ref()?.split('.').next()?.parse::<u32>().ok();
    if system::members(session).await?.iter().all(|member| major(member) >= Some(5)) {
        options += " AND allow_auto_snapshot = false";
    }
    let columns = format!("key text PRIMARY KEY, value {}", table.column.type_name());
    change(session, format!("CREATE TABLE {} ({columns}) WITH {options}", table.name)).await
}

/// A keyspace in a cluster that outlives the run. It is dropped on [`remove`](Self::remove), or with this value.
pub(super) struct TemporaryKeyspace {
    keyspace: String,
    dialers: tokio::sync::Mutex<Vec<Dialer>>,
}

impl TemporaryKeyspace {
    pub(super) fn new(keyspace: &str, dialers: &[Dialer]) -> Self {
        Self { keyspace: keyspace.to_owned(), dialers: dialers.to_vec().into() }
    }

    /// Tries each node in turn, and does nothing a second time.
    pub(super) async fn remove(&self) -> Result<()> {
        let keyspace = &self.keyspace;
        let mut result = Ok(());
        for dialer in std::mem::take(&mut *self.dialers.lock().await) {
            let remove = async {
                change(&dialer.session().await?, format!("DROP KEYSPACE IF EXISTS {keyspace}")).await
            };
            result = within(REMOVAL_TIMEOUT, remove).await;
            if result.is_ok() {
                break;
            }
        }
        result.with_context(|| format!("the keyspace {keyspace} may be left in the cluster"))
    }
}

impl Drop for TemporaryKeyspace {
    fn drop(&mut self) {
        if let Err(error) = disorder_cluster::finish(self.remove()) {
            tracing::warn!("{error:#}");
        }
    }
}
