//! Apache Cassandra: a ring in containers, or an existing cluster.

mod client;
mod clock;
mod config;
mod connection;
mod coordinator;
mod dial;
mod level;
mod outcome;
mod ring;
mod schema;
mod tls;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_cluster::{Cluster, Containers};
use disorder_harness::{Client, Node, NodeId, Placement, Store, Value, eventually};
use futures_util::future::try_join_all;
use scylla::client::session::Session;

use crate::existing::Existing;
use crate::setup::{Run, Setup, until_ready};
use client::{CassandraClient, Shared};
use clock::Clock;
pub(crate) use config::CassandraConfig;
use coordinator::Coordinator;
use dial::Dialer;
use schema::TemporaryKeyspace;

/// For nodes that have just started, perhaps on a busy machine.
const RING_TIMEOUT: Duration = Duration::from_secs(180);
const SCHEMA_SPREAD_TIMEOUT: Duration = Duration::from_secs(90);
/// Each look at the ring costs the nodes time that they need to form it.
const RING_POLL: Duration = Duration::from_millis(250);

struct Cassandra {
    shared: Arc<Shared>,
    home: Home,
}

/// What must be removed when the run ends.
enum Home {
    Ring(Box<Containers>),
    Existing(TemporaryKeyspace),
}

impl Cassandra {
    async fn start(config: &CassandraConfig, run: &Run<'_>) -> Result<Self> {
        let keyspace = format!("disorder_{}", run.id);
        let (home, dialers, session) = match config.existing() {
            Some(existing) => join(existing, &keyspace).await?,
            None => form_ring(config, run).await?,
        };
        let created = schema::create(&session, &keyspace, config).await;
        created.with_context(|| format!("cannot create the keyspace {keyspace}"))?;

        let config = Arc::new(config.clone());
        let coordinators = dialers.into_iter().enumerate().map(|(index, dialer)| {
            let node = match home {
                Home::Ring(_) => NodeId(index).into(),
                Home::Existing(_) => Node::named(NodeId(index), &dialer.endpoint.to_string()),
            };
            Coordinator::new(node, dialer, schema::table(&keyspace), Arc::clone(&config))
        });
        let shared = Shared { coordinators: coordinators.collect(), config, clock: Clock::new() };
        let store = Self { shared: Arc::new(shared), home };
        eventually(SCHEMA_SPREAD_TIMEOUT, || store.settled())
            .await
            .context("the new table is not on every node")?;
        Ok(store)
    }
}

async fn form_ring(config: &CassandraConfig, run: &Run<'_>) -> Result<(Home, Vec<Dialer>, Session)> {
    let (containers, endpoints) = ring::start(config, run).await?;
    let dialers: Vec<Dialer> = endpoints.into_iter().map(Dialer::plain).collect();
    let formed = async {
        let sessions =
            dialers.iter().map(|dialer| until_ready(&containers, RING_TIMEOUT, || dialer.session()));
        let sessions = try_join_all(sessions).await?;
        let look = || async {
            tokio::time::sleep(RING_POLL).await;
            schema::ring_is_formed(&sessions).await
        };
        until_ready(&containers, RING_TIMEOUT, look).await?;
        sessions.into_iter().next().context("the ring has no node")
    };
    let session = formed.await.context("the nodes did not form a ring")?;
    Ok((Home::Ring(Box::new(containers)), dialers, session))
}

async fn join(existing: &Existing, keyspace: &str) -> Result<(Home, Vec<Dialer>, Session)> {
    let dialers = existing.endpoints.iter().map(|endpoint| Dialer::for_existing(existing, endpoint));
    let dialers = dialers.collect::<Result<Vec<_>>>()?;
    let sessions = try_join_all(dialers.iter().map(|dialer| async {
        dialer.session().await.with_context(|| format!("cannot connect to Cassandra at {}", dialer.endpoint))
    }));
    let session = sessions.await?.into_iter().next().context("there is no endpoint")?;
    Ok((Home::Existing(TemporaryKeyspace::new(keyspace, &dialers)), dialers, session))
}

#[async_trait]
impl Store for Cassandra {
    fn nodes(&self) -> usize {
        self.shared.coordinators.len()
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        Box::new(CassandraClient::new(Arc::clone(&self.shared), placement))
    }

    // CQL cannot ask for one replica's copy, and replicas may rightly differ until a repair. So a key has
    // one final value: the newest on any replica.
    async fn holders(&self, _key: &str) -> Result<Vec<Node>> {
        Ok(vec![Node::named(NodeId(0), "all replicas")])
    }

    async fn read_copy(&self, node: &Node, key: &str) -> Result<Option<Value>> {
        let coordinator = self.shared.coordinators.get(node.id().0).context("there is no such node")?;
        coordinator.connection().await?.read_everywhere(key).await
    }

    async fn settled(&self) -> Result<()> {
        let probes = self.shared.coordinators.iter().map(|coordinator| async {
            let read = self.read_copy(&coordinator.node, "probe").await;
            read.with_context(|| format!("{} cannot read from every replica", coordinator.node.name()))
        });
        try_join_all(probes).await.map(drop)
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        match &self.home {
            Home::Ring(containers) => Some(containers.as_ref()),
            Home::Existing(_) => None,
        }
    }

    async fn close(&self) -> Result<()> {
        match &self.home {
            Home::Ring(containers) => containers.stop().await,
            Home::Existing(temporary_keyspace) => temporary_keyspace.remove().await,
        }
    }
}
