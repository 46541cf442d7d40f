//! One client: it chooses a coordinator, and stamps its writes.

use std::sync::Arc;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_harness::models::{counter, register};
use disorder_harness::{Access, Client, Node, NodeId, Outcome, Placement, Reply, Request, Value};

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

    /// Sends a change, and has the final reads await it if it was applied.
    async fn track(
        &self,
        key: &str,
        rank: i64,
        value: Option<Value>,
        sending: impl Future<Output = Outcome<Reply>>,
    ) -> Outcome<Reply> {
        let Some(awaited) = &self.awaited else { return sending.await };
        awaited.sent(key, rank, value);
        let outcome = sending.await;
        if outcome == Outcome::Ok(Reply::Done) {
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

    async fn change(&self, connection: &Connection, key: &str, value: Option<Value>) -> Outcome<Reply> {
        let (config, timestamp) = (&self.shared.config, self.timestamp());
        let kind = if config.lwt {
            Write::Transaction
        } else if config.clients_stamp_writes() {
            Write::StampedAt(timestamp)
        } else {
            Write::Plain
        };
        let sending = async { connection.write(key, value, kind).await.map(|()| Reply::Done) };
        self.shared.track(key, timestamp, value, sending).await
    }
}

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

    async fn invoke(&mut self, key: &str, request: &dyn Request) -> Outcome<Reply> {
        let Some(connection) = self.chosen.take() else { return Outcome::Fail("not connected".to_owned()) };
        match request.of() {
            Some(&register::Request::Read) => match connection.read(key).await {
                Ok(value) => Outcome::Ok(Reply::Returned(value.into())),
                Err(error) => Outcome::Fail(error.to_string()),
            },
            Some(&register::Request::Write(value)) => self.change(&connection, key, Some(value)).await,
            Some(&register::Request::Delete) => self.change(&connection, key, None).await,
            Some(&register::Request::CompareAndSet { expected, value }) => {
                let sending = connection.compare_and_set(key, expected, value);
                self.shared.track(key, self.timestamp(), Some(value), sending).await
            }
            None => match request.of() {
                Some(counter::Request::Read) => match connection.read(key).await {
                    Ok(total) => Outcome::Ok(counter::returned(total.unwrap_or(0))),
                    Err(error) => Outcome::Fail(error.to_string()),
                },
                Some(counter::Request::Increment) => connection.increment(key).await,
                None => Outcome::unserved(request),
            },
        }
    }
}
