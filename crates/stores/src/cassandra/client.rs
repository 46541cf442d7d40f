//! One client: it chooses a coordinator, and stamps its writes.

use std::sync::Arc;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_harness::{Access, Client, Node, NodeId, Outcome, Placement, Value};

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
}

pub(super) struct CassandraClient {
    shared: Arc<Shared>,
    placement: Placement,
    chosen: Option<Arc<Connection>>,
}

impl CassandraClient {
    pub(super) fn new(shared: Arc<Shared>, placement: Placement) -> Self {
        Self { shared, placement, chosen: None }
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
        let coordinator = node.and_then(|node| coordinators.get(node.0)).context("no node can be reached")?;
        self.chosen = Some(coordinator.connection().await?);
        Ok(coordinator.node.clone())
    }

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        let Some(connection) = self.chosen.take() else { return Outcome::Fail(NOT_CONNECTED.to_owned()) };
        connection.read(key).await.map_or_else(|error| Outcome::Fail(error.to_string()), Outcome::Ok)
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        let Some(connection) = self.chosen.take() else { return Outcome::Fail(NOT_CONNECTED.to_owned()) };
        let Shared { config, clock, awaited, .. } = &*self.shared;
        let timestamp = clock.next() + self.placement.clock_skew_nanos() / 1000;
        let kind = if config.lwt {
            Write::Transaction
        } else if config.clients_stamp_writes() {
            Write::StampedAt(timestamp)
        } else {
            Write::Plain
        };
        let Some(awaited) = awaited else { return connection.write(key, value, kind).await };
        awaited.sent(key, timestamp, value);
        let outcome = connection.write(key, value, kind).await;
        if outcome == Outcome::Ok(()) {
            awaited.acknowledged(key, timestamp);
        }
        outcome
    }
}
