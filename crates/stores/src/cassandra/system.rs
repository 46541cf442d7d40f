//! What one node's system tables say about it and its cluster.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use scylla::client::session::Session;
use scylla::response::query_result::QueryResult;
use scylla::statement::{Consistency, Statement};
use scylla::value::CqlValue;
use scylla::value::Row;

use super::outcome;
use crate::dial::within;

const QUERY_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) async fn query(session: &Session, text: String, level: Consistency) -> Result<QueryResult> {
    let mut statement = Statement::new(text);
    statement.set_consistency(level);
    let answer =
        async { session.query_unpaged(statement, ()).await.map_err(|it| anyhow!(outcome::reason(&it))) };
    within(QUERY_TIMEOUT, answer).await
}

/// Succeeds if the node answers. It involves no other node.
pub(super) async fn ping(session: &Session) -> Result<()> {
    text(session, "SELECT key FROM system.local WHERE key = 'local'".to_owned()).await.map(drop)
}

/// A node that holds data, listed as an endpoint or not.
pub(super) struct Member {
    pub(super) id: String,
    pub(super) data_centre: String,
    pub(super) release: Option<String>,
    schema: Option<String>,
    /// One of its tokens, as a CQL literal. The node is a replica of that token in any of our keyspaces.
    pub(super) token: String,
}

/// The cluster as this node knows it, beginning with the node itself.
pub(super) async fn members(session: &Session) -> Result<Vec<Member>> {
    let partitioner = text(session, "SELECT partitioner FROM system.local".to_owned()).await?;
    let prefix = if partitioner.ends_with("ByteOrderedPartitioner") { "0x" } else { "" };
    let mut members = Vec::new();
    for table in ["local", "peers_v2"] {
        let select = format!(
            "SELECT host_id, data_center, release_version, schema_version, tokens FROM system.{table}"
        );
        for row in query(session, select, Consistency::One).await?.into_rows_result()?.rows::<Row>()? {
            members.extend(member(&row?, prefix));
        }
    }
    Ok(members)
}

fn member(row: &Row, token_prefix: &str) -> Option<Member> {
    let [id, data_centre, release, schema, tokens] = row.columns.as_slice() else { return None };
    let uuid = |column: &Option<CqlValue>| Some(column.as_ref()?.as_uuid()?.to_string());
    Some(Member {
        id: uuid(id)?,
        data_centre: data_centre.as_ref().and_then(CqlValue::as_text).cloned().unwrap_or_default(),
        release: release.as_ref().and_then(CqlValue::as_text).cloned(),
        schema: uuid(schema),
        token: format!("{token_prefix}{}", tokens.as_ref()?.as_set()?.first()?.as_text()?),
    })
}

pub(super) fn share_one_schema<'a>(members: impl IntoIterator<Item = &'a Member>) -> bool {
    members.into_iter().map(|member| &member.schema).collect::<BTreeSet<_>>().len() <= 1
}

/// An entry of the node's configuration, by the name that it has in 4.0.
pub(super) async fn setting(session: &Session, name: &str) -> Result<String> {
    let value = text(session, format!("SELECT value FROM system_views.settings WHERE name = '{name}'")).await;
    value.with_context(|| format!("cannot read the setting {name}"))
}

async fn text(session: &Session, select: String) -> Result<String> {
    Ok(query(session, select, Consistency::One).await?.into_rows_result()?.first_row::<(String,)>()?.0)
}
