//! A session with one node, and the statements that it has prepared.

use anyhow::{Result, anyhow};
use disorder_harness::{Outcome, Reply, Value};
use scylla::client::session::Session;
use scylla::response::query_result::QueryResult;
use scylla::statement::prepared::PreparedStatement;
use scylla::statement::{Consistency, SerialConsistency};
use scylla::value::{CqlValue, Row};

use super::column::Column;
use super::level::Level;
use super::schema::Table;
use super::{CassandraConfig, outcome};

/// No client writes it.
const UNUSED: Value = 0;
const NO_REGISTER: &str = "the table is of counters";
const NOT_APPLIED: &str = "not applied";

/// A write or a delete, with what its kind needs.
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
    /// Of a counter, its increment.
    write: PreparedStatement,
    /// These two are for a register.
    delete: Option<PreparedStatement>,
    compare_and_set: Option<PreparedStatement>,
    column: Column,
}

impl Connection {
    pub(super) async fn prepare(session: Session, table: &Table, config: &CassandraConfig) -> Result<Self> {
        let Table { name: table, column } = table;
        let stamp = if config.clients_stamp_writes() { " USING TIMESTAMP ?" } else { "" };
        // Bound to a value that the key cannot have, this holds whatever it has, even if it has nothing.
        let condition = if config.lwt { " IF value != ?" } else { "" };
        let is_counter = matches!(column, Column::Counter);
        let write = if is_counter {
            format!("UPDATE {table} SET value = value + 1 WHERE key = ?")
        } else {
            format!("UPDATE {table}{stamp} SET value = ? WHERE key = ?{condition}")
        };
        let for_register =
            async |text| if is_counter { Ok(None) } else { session.prepare(text).await.map(Some) };
        let prepared = tokio::try_join!(
            session.prepare(format!("SELECT value FROM {table} WHERE key = ?")),
            session.prepare(write),
            for_register(format!("DELETE FROM {table}{stamp} WHERE key = ?{condition}")),
            for_register(format!("UPDATE {table} SET value = ? WHERE key = ? IF value = ?")),
        );
        let (mut read, mut write, mut delete, mut compare_and_set) =
            prepared.map_err(|error| anyhow!(outcome::innermost(&error)))?;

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
        for change in [Some(&mut write), delete.as_mut(), compare_and_set.as_mut()].into_iter().flatten() {
            change.set_consistency(config.write_level().for_driver());
            change.set_serial_consistency(Some(match config.read_level() {
                Level::LocalSerial => SerialConsistency::LocalSerial,
                _ => SerialConsistency::Serial,
            }));
        }
        Ok(Self {
            session,
            read,
            read_everywhere,
            finish_transaction,
            write,
            delete,
            compare_and_set,
            column: *column,
        })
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
        let stored = rows.maybe_first_row::<(Option<CqlValue>,)>()?.and_then(|(stored,)| stored);
        Ok(stored.map(|stored| self.column.decode(&stored)))
    }

    /// Writes `value`, or with `None` deletes the key.
    pub(super) async fn write(&self, key: &str, value: Option<Value>, kind: Write) -> Outcome<()> {
        let lwt = matches!(kind, Write::Transaction);
        let arguments = [
            if let Write::StampedAt(timestamp) = kind { Some(CqlValue::BigInt(timestamp)) } else { None },
            value.map(|value| self.column.encode(value)),
            Some(CqlValue::Text(key.to_owned())),
            lwt.then(|| self.column.encode(value.unwrap_or(UNUSED))),
        ];
        let Some(statement) = value.map_or(self.delete.as_ref(), |_| Some(&self.write)) else {
            return Outcome::Fail(NO_REGISTER.to_owned());
        };
        let answer =
            self.session.execute_unpaged(statement, Vec::from_iter(arguments.into_iter().flatten())).await;
        match answer.map(|answer| !lwt || self.comparison_in(answer) == Some(Reply::Done)) {
            Ok(true) => Outcome::Ok(()),
            // The value is there already, so an earlier Paxos round of this very write must have put it.
            Ok(false) => Outcome::Unknown(NOT_APPLIED.to_owned()),
            Err(error) => outcome::of_write(&error, lwt),
        }
    }

    /// Cassandra does not tell the new total.
    pub(super) async fn increment(&self, key: &str) -> Outcome<Reply> {
        match self.session.execute_unpaged(&self.write, (key,)).await {
            Ok(_) => Outcome::Ok(Reply::Done),
            Err(error) => outcome::of_write(&error, false),
        }
    }

    pub(super) async fn compare_and_set(
        &self,
        key: &str,
        expected: Option<Value>,
        value: Value,
    ) -> Outcome<Reply> {
        let arguments = (self.column.encode(value), key, expected.map(|value| self.column.encode(value)));
        let Some(statement) = &self.compare_and_set else { return Outcome::Fail(NO_REGISTER.to_owned()) };
        match self.session.execute_unpaged(statement, arguments).await {
            // As for a write, finding its own value is no proof that it failed.
            Ok(answer) => match self.comparison_in(answer) {
                Some(compared) if compared != Reply::Found(value.into()) => Outcome::Ok(compared),
                _ => Outcome::Unknown(NOT_APPLIED.to_owned()),
            },
            Err(error) => outcome::of_write(&error, true),
        }
    }

    /// A transaction answers with `[applied]`, and if that is false and there is a row, with its value.
    fn comparison_in(&self, answer: QueryResult) -> Option<Reply> {
        let row = answer.into_rows_result().ok()?.first_row::<Row>().ok()?;
        let found = row.columns.get(1).and_then(Option::as_ref).map(|stored| self.column.decode(stored));
        let applied = row.columns.first()?.as_ref()?.as_boolean()?;
        Some(if applied { Reply::Done } else { Reply::Found(found.into()) })
    }
}
