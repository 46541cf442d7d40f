//! The run's own keyspace and its one table.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use scylla::client::session::Session;
use scylla::response::query_result::QueryResult;
use scylla::statement::{Consistency, Statement};
use scylla::value::{CqlValue, Row};
use tokio::time::timeout;

use super::config::ReadRepair;
use super::dial::Dialer;
use super::{CassandraConfig, outcome};
use crate::dial::within;

const SCHEMA_TIMEOUT: Duration = Duration::from_secs(60);
const REMOVAL_TIMEOUT: Duration = Duration::from_secs(30);

async fn query(session: &Session, text: String) -> Result<QueryResult> {
    let mut statement = Statement::new(text);
    statement.set_consistency(Consistency::One);
    let answer = timeout(SCHEMA_TIMEOUT, session.query_unpaged(statement, ())).await.context("no answer")?;
    answer.map_err(|error| anyhow!(outcome::reason(&error)))
}

/// One column of a system table, where it is set.
async fn column(session: &Session, name: &str, table: &str) -> Result<Vec<CqlValue>> {
    let rows = query(session, format!("SELECT {name} FROM system.{table}")).await?.into_rows_result()?;
    let rows = rows.rows::<Row>()?.collect::<Result<Vec<_>, _>>()?;
    Ok(rows.into_iter().flat_map(|row| row.columns).flatten().collect())
}

/// Succeeds once each of these nodes knows the tokens of all the others, and they have one schema.
pub(super) async fn ring_is_formed(sessions: &[Session]) -> Result<()> {
    let mut versions = BTreeSet::new();
    for session in sessions {
        let known = 1 + column(session, "tokens", "peers").await?.len();
        ensure!(known == sessions.len(), "a node knows only {known} of the {} nodes", sessions.len());
        versions
            .extend(column(session, "schema_version", "local").await?.iter().filter_map(CqlValue::as_uuid));
    }
    ensure!(versions.len() == 1, "the nodes disagree on the schema");
    Ok(())
}

pub(super) fn table(keyspace: &str) -> String {
    format!("{keyspace}.registers")
}

pub(super) async fn create(session: &Session, keyspace: &str, config: &CassandraConfig) -> Result<()> {
    let copies = config.replication_factor();
    let replication = format!("{{'class': 'NetworkTopologyStrategy', 'replication_factor': {copies}}}");
    query(session, format!("CREATE KEYSPACE {keyspace} WITH replication = {replication}")).await?;

    let mut options = match config.read_repair {
        ReadRepair::Blocking => "read_repair = 'BLOCKING'".to_owned(),
        ReadRepair::None => "read_repair = 'NONE'".to_owned(),
    };
    // Dropping a table leaves a snapshot of it on every node, unless it opts out, as it can from 5.0 on.
    let release = column(session, "release_version", "local").await?;
    let major = release.first().and_then(|release| release.as_text()?.split('.').next()?.parse::<u32>().ok());
    if major >= Some(5) {
        options += " AND allow_auto_snapshot = false";
    }
    let columns = "key text PRIMARY KEY, value bigint";
    query(session, format!("CREATE TABLE {} ({columns}) WITH {options}", table(keyspace))).await.map(drop)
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
                query(&dialer.session().await?, format!("DROP KEYSPACE IF EXISTS {keyspace}")).await
            };
            result = within(REMOVAL_TIMEOUT, remove).await.map(drop);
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
