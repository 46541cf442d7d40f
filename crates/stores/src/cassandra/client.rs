//! One client: it chooses a coordinator, and stamps its writes.

use std::sync::Arc;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_harness::{Access, Client, Compared, Node, NodeId, Outcome, Placement, Value};

use super::CassandraConfig;
use super::awaited::AwaitedWrites;
use super::clock::Clock;
use super::config::Coordinators;
use super::connection::{Connection, Write};
use super::coordinator::Coordinator;

/// What all of a run's clients use.
pub(super) struct Shared {
    pub(super) config: Arc<CassandraConfig>,
    pub(super) coordinators: Vec<Coordinator>,
    pub(super) clock: Clock,
    pub(super) awaited: Option<AwaitedWrites>,
}

impl Shared {
    /// The newest value on any replica, which any one coordinator can tell.
    pub(super) async fn read_everywhere(&self, key: &str) -> Result<Option<Value>> {
        let coordinator = self.coordinators.first().context("there is no node")?;
        coordinator.connection().await?.read_everywhere(key).await
    }

    /// Sends a change, and has the final reads await it if its result is `applied`.
    async fn track<T: PartialEq>(
        &self,
        key: &str,
        rank: i64,
        value: Option<Value>,
        applied: T,
        sending: impl Future<Output = Outcome<T>>,
    ) -> Outcome<T> {
        let Some(awaited) = &self.awaited else { return sending.await };
        awaited.sent(key, rank, value);
        let outcome = sending.await;
        if outcome == Outcome::Ok(applied) {
            awaited.acknowledged(key, rank);
        }
        outcome
    }
}

pub(super) struct CassandraClient {
    shared: Arc<Shared>,
    placement: Placement,
    tried: Option<Node>,
    chosen: Option<Arc<Connection>>,
}

impl CassandraClient {
    pub(super) fn new(shared: Arc<Shared>, placement: Placement) -> Self {
        Self { shared, placement, tried: None, chosen: None }
    }

    fn timestamp(&self) -> i64 {
        self.shared.clock.next() + self.placement.clock_skew_nanos() / 1000
    }

    async fn change(&mut self, key: &str, value: Option<Value>) -> Outcome<()> {
        let Some(connection) = self.chosen.take() else { return Outcome::Fail(NOT_CONNECTED.to_owned()) };
        let (config, timestamp) = (&self.shared.config, self.timestamp());
        let kind = if config.lwt {
            Write::Transaction
        } else if config.clients_stamp_writes() {
            Write::StampedAt(timestamp)
        } else {
            Write::Plain
        };
        self.shared.track(key, timestamp, value, (), connection.write(key, value, kind)).await
    }
}

const NOT_CONNECTED: &str = "not connected";

#[async_trait]
impl Client for CassandraClient {
    async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
        let Shared { config, coordinators, .. } = &*self.shared;
        let node = match config.coordinators {
            Coordinators::Pinned => Some(self.placement.home()),
            Coordinators::Any => self.placement.pick((0..coordinators.len()).map(NodeId)),
        };
        let coordinator = node.and_then(|node| coordinators.get(node.0));
        self.tried = coordinator.map(|coordinator| coordinator.node.clone());
        let coordinator = coordinator.context("no node can be reached")?;
        self.chosen = Some(coordinator.connection().await?);
        Ok(coordinator.node.clone())
    }

    fn tried(&self) -> Option<Node> {
        self.tried.clone()
    }

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        let Some(connection) = self.chosen.take() else { return Outcome::Fail(NOT_CONNECTED.to_owned()) };
        connection.read(key).await.map_or_else(|error| Outcome::Fail(error.to_string()), Outcome::Ok)
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        self.change(key, Some(value)).await
    }

    async fn compare_and_set(
        &mut self,
        key: &str,
        expected: Option<Value>,
        value: Value,
    ) -> Outcome<Compared> {
        let Some(connection) = self.chosen.take() else { return Outcome::Fail(NOT_CONNECTED.to_owned()) };
        let sending = connection.compare_and_set(key, expected, value);
        self.shared.track(key, self.timestamp(), Some(value), Compared::Set, sending).await
    }

    async fn delete(&mut self, key: &str) -> Outcome<()> {
        self.change(key, None).await
    }
}
