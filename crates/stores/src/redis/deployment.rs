//! The nodes of a Redis deployment: how to reach them, and whom to ask for their roles.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use disorder_cluster::NodeId;
use disorder_core::Model;
use disorder_harness::{BlindSpot, Node, Payload};
use futures_util::future::join_all;
use parking_lot::{RwLock, RwLockReadGuard};
use redis::cmd;
use tokio::sync::Mutex;

use super::blind_spots;
use super::config::{ReadFrom, RedisConfig, Topology};
use super::connection::{Connection, of_first_command};
use super::discovery::discover;
use super::layout::{Layout, sentinel_replicas};
use super::redirection::Redirection;
use super::retired::{Listed, Retired};
use crate::dial::{Dialer, PATIENCE, within};
use crate::existing::{Endpoint, Existing};
use crate::setup::{Run, Setup};

struct Member {
    node: Node,
    /// Where clients dial.
    endpoint: Endpoint,
    /// What other nodes call it, which may be a proxy.
    announced: Endpoint,
}

/// Who knows the roles.
pub(super) enum Authority {
    /// We do, as the operator of plain replicas. Node `a` replicates node `b` through `routes[a][b]`.
    Operator { primary: RwLock<NodeId>, routes: Vec<Vec<Endpoint>> },
    /// Each of the user's plain replicas knows its own.
    Nodes,
    /// These Sentinels. When they are ours, the `n`th runs beside node `n`.
    Sentinels(Vec<Endpoint>),
    /// Every node of a Cluster.
    Cluster,
    /// Nobody need know: each node is a primary of every key.
    Independent,
}

pub(super) struct Deployment {
    pub(super) config: RedisConfig,
    pub(super) authority: Authority,
    /// Empty unless the store is the user's.
    pub(super) key_prefix: String,
    /// How long a client waits for an answer.
    pub(super) timeout: Duration,
    pub(super) model: &'static Model,
    pub(super) payload: Payload,
    pub(super) clients: usize,
    /// Whether each read must ask the node if it is still the primary.
    pub(super) checks_role: bool,
    /// Those that are known before the first look-up of the roles.
    pub(super) blind_spots: Vec<BlindSpot>,
    pub(super) retired: Retired,
    dialer: Dialer,
    members: RwLock<Vec<Member>>,
    /// What the plain replicas last said of their roles, and when.
    last_poll: Mutex<Option<(Instant, Result<Layout, String>)>>,
}

impl Deployment {
    /// Nodes of our own, each as where clients dial and what other nodes call it.
    pub(super) fn managed(
        config: &RedisConfig,
        run: &Run<'_>,
        authority: Authority,
        nodes: impl IntoIterator<Item = (Endpoint, Endpoint)>,
    ) -> Self {
        let member =
            |(index, (endpoint, announced))| Member { node: NodeId(index).into(), endpoint, announced };
        let may_be_demoted = match authority {
            Authority::Operator { .. } => config.nodes() > 1 && !run.plan.faults.is_empty(),
            Authority::Nodes | Authority::Sentinels(_) => true,
            // There a replica redirects the reads of a connection that has not sent READONLY.
            Authority::Cluster | Authority::Independent => false,
        };
        Self {
            config: config.clone(),
            authority,
            key_prefix: String::new(),
            model: *run.plan.load.model,
            payload: run.plan.load.payload(),
            clients: run.plan.load.clients,
            timeout: run.plan.load.timeout.0,
            checks_role: may_be_demoted && config.read_from == ReadFrom::Primary,
            blind_spots: blind_spots::too_few_clients(config, run.plan).into_iter().collect(),
            retired: Retired::default(),
            dialer: Dialer::default(),
            last_poll: Mutex::default(),
            members: RwLock::new(nodes.into_iter().enumerate().map(member).collect()),
        }
    }

    pub(super) async fn existing(config: &RedisConfig, existing: &Existing, run: &Run<'_>) -> Result<Self> {
        let authority = match config.topology {
            Topology::Replicas => Authority::Nodes,
            Topology::Sentinel => Authority::Sentinels(existing.endpoints.clone()),
            Topology::Cluster => Authority::Cluster,
            Topology::Redlock => Authority::Independent,
        };
        let mut deployment = Self {
            key_prefix: run.key_prefix(),
            dialer: Dialer::for_existing(existing)?,
            ..Self::managed(config, run, authority, [])
        };
        let nodes = match config.topology {
            Topology::Replicas => {
                let key = format!("{}probe", deployment.key_prefix);
                let discovery = discover(&deployment.dialer, &existing.endpoints, &key).await;
                let discovery = discovery.context("cannot use the existing Redis")?;
                deployment.blind_spots.extend(blind_spots::missing_replicas(config, &discovery));
                discovery.nodes
            }
            Topology::Sentinel => {
                deployment.retired = Retired::among(&deployment.listed_by(&existing.endpoints).await);
                Vec::new()
            }
            Topology::Cluster | Topology::Redlock => existing.endpoints.clone(),
        };
        nodes.iter().try_for_each(|endpoint| deployment.resolve(endpoint).map(drop))?;
        Ok(deployment)
    }

    /// The replicas of all the Sentinels that answer. The first look-up of the roles reports the others.
    async fn listed_by(&self, sentinels: &[Endpoint]) -> Vec<Listed> {
        let ask = |endpoint| {
            within(PATIENCE, async move {
                sentinel_replicas(&mut self.connect_sentinel(endpoint).await?, &self.config.sentinel_name)
                    .await
            })
        };
        join_all(sentinels.iter().map(ask)).await.into_iter().flatten().flatten().collect()
    }

    pub(super) fn is_managed(&self) -> bool {
        self.key_prefix.is_empty()
    }

    fn members(&self) -> RwLockReadGuard<'_, Vec<Member>> {
        self.members.read()
    }

    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        (0..self.members().len()).map(NodeId)
    }

    pub(super) fn node(&self, id: NodeId) -> Node {
        self.members()[id.0].node.clone()
    }

    /// The user's deployment may name nodes that the workload does not, and gain some during the run.
    fn resolve(&self, announced: &Endpoint) -> Result<NodeId> {
        let mut members = self.members.write();
        if let Some(member) = members.iter().find(|member| member.announced == *announced) {
            return Ok(member.node.id());
        }
        if self.is_managed() {
            bail!("Redis names a node that is not ours, {announced}");
        }
        let id = NodeId(members.len());
        let node = Node::named(id, &announced.to_string());
        members.push(Member { node, endpoint: announced.clone(), announced: announced.clone() });
        Ok(id)
    }

    /// The node to which `from` redirects.
    pub(super) fn destination(&self, from: NodeId, redirection: &Redirection) -> Result<NodeId> {
        let mut to = redirection.to.clone();
        if to.host.is_empty() {
            to.host.clone_from(&self.members()[from.0].endpoint.host);
        }
        self.resolve(&to)
    }

    /// Where another node sends keys to this one. `MIGRATE` freezes the sender, so it goes round any proxy.
    pub(super) fn migration_address(&self, id: NodeId) -> Endpoint {
        let member = &self.members()[id.0];
        if self.config.in_containers() { &member.announced } else { &member.endpoint }.clone()
    }

    /// Connects and logs in. With `replica_reads`, a replica in a Cluster serves reads.
    pub(super) async fn connect(&self, id: NodeId, replica_reads: bool) -> Result<Connection> {
        let endpoint = self.members()[id.0].endpoint.clone();
        let mut connection = Connection::open(&self.dialer, &endpoint).await?;
        // Either way a round trip, so that a write is only ever sent to a node that was answering.
        let greeting =
            if replica_reads && self.config.topology == Topology::Cluster { "READONLY" } else { "PING" };
        connection.query::<()>(&cmd(greeting)).await.map_err(of_first_command)?;
        Ok(connection)
    }

    /// Sentinels have logins of their own, and often none.
    pub(super) async fn connect_sentinel(&self, endpoint: &Endpoint) -> Result<Connection> {
        let mut connection = Connection::anonymous(&self.dialer, endpoint).await?;
        match connection.query::<()>(&cmd("PING")).await {
            Err(error) if error.code() == Some("NOAUTH") => connection.log_in(&self.dialer).await?,
            other => other?,
        }
        Ok(connection)
    }

    /// The places where one can [`ask`](Self::ask).
    pub(super) fn role_sources(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        let count = match &self.authority {
            Authority::Operator { .. } | Authority::Cluster => self.ids().len(),
            Authority::Nodes | Authority::Independent => 1,
            Authority::Sentinels(sentinels) => sentinels.len(),
        };
        (0..count).map(NodeId)
    }

    /// The roles as the node or Sentinel at `place` sees them. Each server gets `patience` to answer.
    pub(super) async fn ask(&self, place: NodeId, patience: Duration) -> Result<Layout> {
        let resolve = |endpoint: &Endpoint| self.resolve(endpoint);
        match &self.authority {
            Authority::Operator { primary, .. } => Ok(Layout::unsharded(*primary.read(), self.ids())),
            Authority::Independent => Ok(Layout::independent(self.ids())),
            Authority::Nodes => self.share_poll(patience).await,
            Authority::Sentinels(sentinels) => {
                let endpoint = &sentinels[place.0];
                let question = async {
                    let mut sentinel = self.connect_sentinel(endpoint).await?;
                    Layout::from_sentinel(&mut sentinel, &self.config.sentinel_name, &self.retired, &resolve)
                        .await
                };
                within(patience, question).await.with_context(|| format!("the Sentinel at {endpoint}"))
            }
            Authority::Cluster => {
                let host = self.members()[place.0].endpoint.host.clone();
                let question = async {
                    Layout::from_cluster(&mut self.connect(place, false).await?, &host, &resolve).await
                };
                within(patience, question).await.with_context(|| self.node(place).name().to_owned())
            }
        }
    }

    /// Callers that arrive during a poll take its result. If each client dialled every node, the handshakes
    /// alone could outlast the timeout, again and again.
    async fn share_poll(&self, patience: Duration) -> Result<Layout> {
        let arrived = Instant::now();
        let mut last = self.last_poll.lock().await;
        if let Some((_, result)) = last.as_ref().filter(|(ended, _)| *ended > arrived) {
            return result.clone().map_err(|reason| anyhow!(reason));
        }
        let result = self.ask_each_node(patience).await;
        *last = Some((Instant::now(), result.as_ref().cloned().map_err(|error| format!("{error:#}"))));
        result
    }

    async fn ask_each_node(&self, patience: Duration) -> Result<Layout> {
        let is_primary = |id| async move {
            let question = async { is_primary(&mut self.connect(id, false).await?).await };
            within(patience, question).await.with_context(|| self.node(id).name().to_owned())
        };
        let roles = join_all(self.ids().map(is_primary)).await;
        match roles.iter().position(|role| matches!(role, Ok(true))) {
            Some(primary) => Ok(Layout::unsharded(NodeId(primary), self.ids())),
            None => Err(roles
                .into_iter()
                .find_map(Result::err)
                .unwrap_or_else(|| anyhow!("no endpoint is a primary"))),
        }
    }
}

pub(super) async fn is_primary(connection: &mut Connection) -> Result<bool> {
    Ok(connection.fields(cmd("INFO").arg("replication")).await?.is_primary())
}
