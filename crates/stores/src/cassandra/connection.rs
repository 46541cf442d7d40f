//! A session with one node, and the statements that it has prepared.

use anyhow::{Result, anyhow};
use disorder_harness::{Outcome, Value};
use scylla::client::session::Session;
use scylla::response::query_result::QueryResult;
use scylla::statement::prepared::PreparedStatement;
use scylla::statement::{Consistency, SerialConsistency};
use scylla::value::{CqlValue, Row};

use super::level::Level;
use super::{CassandraConfig, outcome};

/// A write, with what its kind needs.
#[derive(Clone, Copy)]
pub(super) enum Write {
    Plain,
    StampedAt(i64),
    Transaction,
}

pub(super) struct Connection {
    session: Session,
    read: PreparedStatement,
    read_everywhere: PreparedStatement,
    /// A serial read, if a transaction can be acknowledged before a quorum has committed it.
    finish_transaction: Option<PreparedStatement>,
    write: PreparedStatement,
}

impl Connection {
    pub(super) async fn prepare(session: Session, table: &str, config: &CassandraConfig) -> Result<Self> {
        let update = if config.lwt {
            // Values are unique, so the condition holds whatever the key has, even if it has nothing.
            format!("UPDATE {table} SET value = ? WHERE key = ? IF value != ?")
        } else if config.clients_stamp_writes() {
            format!("UPDATE {table} USING TIMESTAMP ? SET value = ? WHERE key = ?")
        } else {
            format!("UPDATE {table} SET value = ? WHERE key = ?")
        };
        let select = format!("SELECT value FROM {table} WHERE key = ?");
        let prepared = tokio::try_join!(session.prepare(select), session.prepare(update));
        let (mut read, mut write) = prepared.map_err(|error| anyhow!(outcome::innermost(&error)))?;

        let mut read_everywhere = read.clone();
        read_everywhere.set_consistency(Consistency::All);
        let copies = config.replication_factor();
        let commits_late = config.lwt && config.write_level().replicas(copies) <= copies / 2;
        read.set_consistency(if config.read_level() == Level::LocalSerial {
            Consistency::LocalSerial
        } else {
            Consistency::Serial
        });
        let finish_transaction = commits_late.then(|| read.clone());
        read.set_consistency(config.read_level().for_driver());
        write.set_consistency(config.write_level().for_driver());
        write.set_serial_consistency(Some(match config.read_level() {
            Level::LocalSerial => SerialConsistency::LocalSerial,
            _ => SerialConsistency::Serial,
        }));
        Ok(Self { session, read, read_everywhere, finish_transaction, write })
    }

    pub(super) fn session(&self) -> &Session {
        &self.session
    }

    pub(super) fn is_open(&self) -> bool {
        self.session.get_cluster_state().get_nodes_info().iter().any(|peer| peer.is_connected())
    }

    pub(super) async fn read(&self, key: &str) -> Result<Option<Value>> {
        self.select(&self.read, key).await
    }

    /// The newest value that any replica has, counting one that Paxos has decided and not yet committed.
    pub(super) async fn read_everywhere(&self, key: &str) -> Result<Option<Value>> {
        if let Some(serial_read) = &self.finish_transaction {
            self.select(serial_read, key).await?;
        }
        self.select(&self.read_everywhere, key).await
    }

    async fn select(&self, statement: &PreparedStatement, key: &str) -> Result<Option<Value>> {
        let answer = self.session.execute_unpaged(statement, (key,)).await;
        let rows = answer.map_err(|error| anyhow!(outcome::reason(&error)))?.into_rows_result()?;
        Ok(rows.maybe_first_row::<(Option<Value>,)>()?.and_then(|(value,)| value))
    }

    pub(super) async fn write(&self, key: &str, value: Value, kind: Write) -> Outcome<()> {
        let Self { session, write, .. } = self;
        let answer = match kind {
            Write::Plain => session.execute_unpaged(write, (value, key)).await,
            Write::StampedAt(timestamp) => session.execute_unpaged(write, (timestamp, value, key)).await,
            Write::Transaction => session.execute_unpaged(write, (value, key, value)).await,
        };
        let lwt = matches!(kind, Write::Transaction);
        match answer.map(|answer| !lwt || was_applied(answer)) {
            Ok(true) => Outcome::Ok(()),
            // The value is there already, so an earlier Paxos round of this very write must have put it.
            Ok(false) => Outcome::Unknown("not applied".to_owned()),
            Err(error) => outcome::of_write(&error, lwt),
        }
    }
}

fn was_applied(answer: QueryResult) -> bool {
    let row = answer.into_rows_result().ok().and_then(|rows| rows.first_row::<Row>().ok());
    row.is_some_and(|row| matches!(row.columns.first(), Some(Some(CqlValue::Boolean(true)))))
}
