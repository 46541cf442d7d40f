//! Apache Cassandra: a ring in containers, or an existing cluster.

mod advice;
mod awaited;
mod blind_spots;
mod client;
mod clock;
mod column;
mod config;
mod connection;
mod coordinator;
mod dial;
mod hints;
mod level;
mod outcome;
mod readiness;
mod ring;
mod schema;
mod settling;
mod setup;
mod survey;
mod system;
mod yaml;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use async_trait::async_trait;
use disorder_cluster::{Cluster, Containers};
use disorder_harness::{
    BlindSpot, Cause, Client, Json, Node, NodeId, Placement, Request, Role, RoleReport, Store, eventually,
};
use futures_util::future::try_join_all;
use scylla::client::session::Session;

use crate::existing::Existing;
use crate::setup::{Run, Setup, join_versions, until_ready};
use awaited::AwaitedWrites;
use blind_spots::Size;
use client::{CassandraClient, Shared};
use clock::Clock;
pub(crate) use config::CassandraConfig;
use config::Coordinators;
use coordinator::Coordinator;
use dial::Dialer;
use hints::Hints;
use schema::{Table, TemporaryKeyspace};
pub(crate) use survey::survey;

/// For nodes that have just started, perhaps on a busy machine.
const RING_TIMEOUT: Duration = Duration::from_secs(180);
const SCHEMA_AGREEMENT_TIMEOUT: Duration = Duration::from_secs(30);
const SCHEMA_SPREAD_TIMEOUT: Duration = Duration::from_secs(90);
/// Each look at the ring costs the nodes time that they need to form it.
const RING_POLL: Duration = Duration::from_millis(250);

struct Cassandra {
    shared: Arc<Shared>,
    home: Home,
    table: String,
    hints: Hints,
    version: Option<String>,
    blind_spots: Vec<BlindSpot>,
    warnings: Vec<String>,
}

/// What must be removed when the run ends.
enum Home {
    Ring(Box<Containers>),
    Existing(TemporaryKeyspace),
}

impl Cassandra {
    async fn start(config: &CassandraConfig, run: &Run<'_>) -> Result<Self> {
        let keyspace = keyspace(run);
        let (home, dialers, sessions) = match config.existing() {
            Some(existing) => join(existing, &keyspace).await?,
            None => form_ring(config, run).await?,
        };
        let session = sessions.first().context("there is no node")?;
        let views =
            try_join_all(sessions.iter().map(system::members)).await.context("cannot list the nodes")?;
        let coordinating =
            if config.coordinators == Coordinators::Pinned { run.plan.load.clients } else { views.len() };
        let data_centres = |members: &mut dyn Iterator<Item = &system::Member>| {
            BTreeSet::from_iter(members.map(|member| &member.data_centre)).len().max(1)
        };
        let size = Size {
            data_centres: data_centres(&mut views.iter().flatten()),
            used_data_centres: data_centres(
                &mut views.iter().take(coordinating).filter_map(|view| view.first()),
            ),
            nodes: views.iter().map(Vec::len).max().unwrap_or_default(),
            listed: views.iter().filter_map(|view| Some(&view.first()?.id)).collect::<BTreeSet<_>>().len(),
        };
        let version = join_versions(views.iter().flatten().filter_map(|member| member.release.clone()));
        let (blind_spots, warnings) = blind_spots::all(config, run.plan, size);

        let table = Table::new(&keyspace, &run.plan.load);
        let created = schema::create(session, &keyspace, &table, config).await;
        created.with_context(|| format!("cannot create the keyspace {keyspace}"))?;
        await_schema_agreement(session).await;

        let awaited = AwaitedWrites::if_needed(config, run.plan);
        let config = Arc::new(config.clone());
        let coordinators = dialers.into_iter().enumerate().map(|(index, dialer)| {
            let node = match home {
                Home::Ring(_) => NodeId(index).into(),
                Home::Existing(_) => Node::named(NodeId(index), &dialer.endpoint.to_string()),
            };
            Coordinator::new(node, dialer, table.clone(), Arc::clone(&config))
        });
        let coordinators = coordinators.collect();
        let shared = Arc::new(Shared { coordinators, config, clock: Clock::new(), awaited });
        let store =
            Self { shared, home, table: table.name, hints: Hints::default(), version, blind_spots, warnings };
        eventually(SCHEMA_SPREAD_TIMEOUT, || store.settled()).await.context(
            "the new table cannot be read on every node; all must be up, and each data centre needs as many \
             nodes as `store.replication_factor`",
        )?;
        Ok(store)
    }
}

/// Spares the nodes that lack the table from being asked for it. Those of a cluster in mid-upgrade never
/// agree, so reads from all of them have the last word.
async fn await_schema_agreement(session: &Session) {
    let look = || async {
        tokio::time::sleep(RING_POLL).await;
        ensure!(
            system::share_one_schema(&system::members(session).await?),
            "the nodes disagree on the schema"
        );
        Ok(())
    };
    if let Err(error) = eventually(SCHEMA_AGREEMENT_TIMEOUT, look).await {
        tracing::warn!("{error:#}");
    }
}

async fn form_ring(config: &CassandraConfig, run: &Run<'_>) -> Result<(Home, Vec<Dialer>, Vec<Session>)> {
    let (containers, endpoints) = ring::start(config, run).await?;
    let dialers: Vec<Dialer> = endpoints.into_iter().map(Dialer::plain).collect();
    let formed = async {
        let sessions =
            dialers.iter().map(|dialer| until_ready(&containers, RING_TIMEOUT, || dialer.session()));
        let sessions = try_join_all(sessions).await?;
        let look = || async {
            tokio::time::sleep(RING_POLL).await;
            try_join_all(sessions.iter().map(|session| readiness::knows_the_ring(session, dialers.len())))
                .await
        };
        until_ready(&containers, RING_TIMEOUT, look).await?;
        anyhow::Ok(sessions)
    };
    let sessions = formed.await.context("the nodes did not form a ring")?;
    Ok((Home::Ring(Box::new(containers)), dialers, sessions))
}

fn keyspace(run: &Run<'_>) -> String {
    format!("disorder_{}", run.id)
}

fn dialers(existing: &Existing) -> Result<Vec<Dialer>> {
    existing.endpoints.iter().map(|endpoint| Dialer::for_existing(existing, endpoint)).collect()
}

async fn drop_keyspace(existing: &Existing, run: &Run<'_>) -> Result<()> {
    TemporaryKeyspace::new(&keyspace(run), &dialers(existing)?).remove().await
}

async fn join(existing: &Existing, keyspace: &str) -> Result<(Home, Vec<Dialer>, Vec<Session>)> {
    let dialers = dialers(existing)?;
    let sessions = try_join_all(dialers.iter().map(|dialer| async {
        dialer.session().await.with_context(|| format!("cannot connect to Cassandra at {}", dialer.endpoint))
    }));
    let sessions = sessions.await?;
    Ok((Home::Existing(TemporaryKeyspace::new(keyspace, &dialers)), dialers, sessions))
}

#[async_trait]
impl Store for Cassandra {
    fn nodes(&self) -> usize {
        self.shared.coordinators.len()
    }

    fn node(&self, id: NodeId) -> Node {
        self.shared.coordinators.get(id.0).map_or(id.into(), |coordinator| coordinator.node.clone())
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        Box::new(CassandraClient::new(Arc::clone(&self.shared), placement))
    }

    // CQL cannot ask for one replica's copy, and replicas may rightly differ until a repair. So a key has
    // one final value: the newest on any replica.
    async fn holders(&self, _key: &str) -> Result<Vec<Node>> {
        Ok(vec![Node::named(NodeId(0), "all replicas")])
    }

    async fn read_copy(&self, _node: &Node, key: &str, _read: &dyn Request) -> Result<Json> {
        Ok(self.shared.read_everywhere(key).await?.into())
    }

    async fn settled(&self) -> Result<()> {
        let result = settling::check(self).await;
        if result.is_err() {
            tokio::time::sleep(RING_POLL).await;
        }
        result
    }

    async fn version(&self) -> Option<String> {
        self.version.clone()
    }

    async fn role(&self, node: NodeId) -> Result<Option<RoleReport>> {
        let coordinator = self.shared.coordinators.get(node.0).context("there is no such node")?;
        system::ping(coordinator.connection().await?.session()).await?;
        Ok(Some(Role::Peer.into()))
    }

    fn advice(&self, cause: Cause) -> Option<String> {
        advice::on(cause, &self.shared.config).map(str::to_owned)
    }

    fn blind_spots(&self) -> Vec<BlindSpot> {
        self.blind_spots.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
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
