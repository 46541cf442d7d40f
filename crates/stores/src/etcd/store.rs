//! A running etcd cluster, and its clients. Each client talks only to the member that it sits beside.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use async_trait::async_trait;
use disorder_cluster::{Cluster, NodeId, Processes};
use disorder_harness::{Access, Client, Node, Outcome, Placement, Store, Value, eventually};
use futures_util::future::{join_all, try_join_all};
use futures_util::stream::{FuturesUnordered, StreamExt};
use serde_json::json;
use tokio::sync::Mutex;

use super::config::Reads;
use super::gateway::{Gateway, is_refusal};
use crate::dial::{Dialer, PATIENCE, within};
use crate::existing::{Endpoint, Existing};
use crate::setup::{Run, until_ready};

const START_TIMEOUT: Duration = Duration::from_secs(60);
const FAILOVER_TIMEOUT: Duration = Duration::from_secs(20);

struct Members {
    all: Vec<(Node, Endpoint)>,
    dialer: Dialer,
    reads: Reads,
    /// Empty unless the store is the user's.
    key_prefix: String,
}

impl Members {
    async fn connect(&self, id: NodeId) -> Result<Gateway> {
        Gateway::connect(&self.dialer, &self.all[id.0].1).await
    }

    fn full_name(&self, key: &str) -> String {
        format!("{}{key}", self.key_prefix)
    }
}

/// What a member says of itself. The gateway spells ids as strings, and leaves out a leader of 0, which is none.
struct Status {
    node: NodeId,
    member: String,
    leader: String,
}

pub(super) struct EtcdStore {
    members: Arc<Members>,
    processes: Option<Processes>,
    idle: Mutex<BTreeMap<NodeId, Gateway>>,
}

impl EtcdStore {
    /// Takes charge of members that we started, once they serve.
    pub(super) async fn own(addresses: &[SocketAddr], reads: Reads, processes: Processes) -> Result<Self> {
        let all =
            addresses.iter().enumerate().map(|(index, &address)| (NodeId(index).into(), address.into()));
        let members =
            Members { all: all.collect(), dialer: Dialer::default(), reads, key_prefix: String::new() };
        let store = Self { members: Arc::new(members), processes: None, idle: Mutex::default() };
        until_ready(&processes, START_TIMEOUT, || store.settled())
            .await
            .context("etcd did not become ready")?;
        Ok(Self { processes: Some(processes), ..store })
    }

    pub(super) async fn join(existing: &Existing, reads: Reads, run: &Run<'_>) -> Result<Self> {
        let member = |(index, endpoint): (usize, &Endpoint)| {
            (Node::named(NodeId(index), &endpoint.to_string()), endpoint.clone())
        };
        let members = Members {
            all: existing.endpoints.iter().enumerate().map(member).collect(),
            dialer: Dialer::for_existing(existing)?,
            reads,
            key_prefix: run.key_prefix(),
        };
        let store = Self { members: Arc::new(members), processes: None, idle: Mutex::default() };
        eventually(3 * PATIENCE, || store.settled()).await.context("cannot use the existing etcd")?;
        Ok(store)
    }

    fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.members.all.len()).map(NodeId)
    }

    /// Lends `exchange` a connection to a member, and keeps it if all went well.
    async fn with<T, F>(&self, node: NodeId, exchange: impl FnOnce(Gateway) -> F) -> Result<T>
    where
        F: Future<Output = (Result<T>, Gateway)>,
    {
        let idle = self.idle.lock().await.remove(&node).filter(|gateway| !gateway.is_closed());
        let attempt = async {
            let gateway = match idle {
                Some(gateway) => gateway,
                None => self.members.connect(node).await?,
            };
            let (answer, gateway) = exchange(gateway).await;
            Ok((answer?, gateway))
        };
        let name = self.members.all[node.0].0.name();
        let (answer, gateway) = within(PATIENCE, attempt).await.with_context(|| name.to_owned())?;
        self.idle.lock().await.insert(node, gateway);
        Ok(answer)
    }

    async fn get(&self, node: NodeId, key: &str, reads: Reads) -> Result<Option<Value>> {
        let key = self.members.full_name(key);
        self.with(node, |mut gateway| async move { (gateway.get(&key, reads).await, gateway) }).await
    }

    async fn call(&self, node: NodeId, method: &str, body: serde_json::Value) -> Result<serde_json::Value> {
        self.with(node, |mut gateway| async move { (gateway.call(method, &body).await, gateway) }).await
    }

    async fn status(&self, node: NodeId) -> Result<Status> {
        let answer = self.call(node, "maintenance/status", json!({})).await?;
        let text = |field: &serde_json::Value| field.as_str().unwrap_or_default().to_owned();
        let (member, leader) = (text(&answer["header"]["member_id"]), text(&answer["leader"]));
        Ok(Status { node, member, leader })
    }

    /// The leader that a majority names, and those of that majority who follow it.
    async fn leadership(&self) -> Result<(Status, Vec<Status>)> {
        let mut answers: FuturesUnordered<_> = self.ids().map(|node| self.status(node)).collect();
        let mut seen: Vec<Status> = Vec::new();
        while let Some(answer) = answers.next().await {
            seen.extend(answer);
            let backing =
                |leader: &Status| seen.iter().filter(|status| status.leader == leader.member).count();
            let leads =
                |status: &Status| status.member == status.leader && backing(status) > self.nodes() / 2;
            if let Some(position) = seen.iter().position(leads) {
                let leader = seen.swap_remove(position);
                seen.retain(|status| status.leader == leader.member);
                return Ok((leader, seen));
            }
        }
        bail!("no member leads a majority")
    }
}

#[async_trait]
impl Store for EtcdStore {
    fn nodes(&self) -> usize {
        self.members.all.len()
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        Box::new(EtcdClient { members: Arc::clone(&self.members), home: placement.home(), gateway: None })
    }

    async fn holders(&self, _key: &str) -> Result<Vec<Node>> {
        Ok(self.members.all.iter().map(|(node, _)| node.clone()).collect())
    }

    async fn read_copy(&self, node: &Node, key: &str) -> Result<Option<Value>> {
        self.get(node.id(), key, Reads::Serializable).await
    }

    async fn settled(&self) -> Result<()> {
        // A member answers a linearizable read only once it has applied all that was committed.
        try_join_all(self.ids().map(|node| self.get(node, "settled", Reads::Linearizable))).await?;
        let statuses = try_join_all(self.ids().map(|node| self.status(node))).await?;
        ensure!(
            statuses.windows(2).all(|pair| pair[0].leader == pair[1].leader),
            "the members follow different leaders"
        );
        Ok(())
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        self.processes.as_ref().map(|processes| processes as &dyn Cluster)
    }

    async fn primary(&self, _key: &str) -> Result<NodeId> {
        Ok(self.leadership().await?.0.node)
    }

    async fn failover(&self, key: &str) -> Result<()> {
        let old = eventually(FAILOVER_TIMEOUT, || self.primary(key)).await?;
        let transfer = || async {
            let (leader, followers) = self.leadership().await?;
            if leader.node == old {
                let new_leader = followers.first().context("no member follows the leader")?;
                self.call(old, "maintenance/transfer-leadership", json!({ "targetID": new_leader.member }))
                    .await?;
            }
            ensure!(self.primary(key).await? != old, "{old} still leads");
            Ok(())
        };
        eventually(FAILOVER_TIMEOUT, transfer).await
    }

    async fn remove(&self, keys: &[String]) -> Result<()> {
        if self.processes.is_some() {
            return Ok(());
        }
        let remain = || format!("keys that start with {} remain", self.members.key_prefix);
        let answering = join_all(self.ids().map(|node| self.status(node))).await.into_iter().flatten().next();
        let node = answering.with_context(remain)?.node;
        for key in keys.iter().map(|key| self.members.full_name(key)) {
            self.with(node, |mut gateway| async move { (gateway.delete(&key).await, gateway) })
                .await
                .with_context(remain)?;
        }
        Ok(())
    }
}

struct EtcdClient {
    members: Arc<Members>,
    home: NodeId,
    gateway: Option<Gateway>,
}

fn outcome<T>(result: Result<T>) -> Outcome<T> {
    match result {
        Ok(value) => Outcome::Ok(value),
        Err(error) if is_refusal(&error) => Outcome::Fail(error.to_string()),
        Err(error) => Outcome::Unknown(format!("{error:#}")),
    }
}

#[async_trait]
impl Client for EtcdClient {
    async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
        if self.gateway.as_ref().is_none_or(Gateway::is_closed) {
            self.gateway = Some(self.members.connect(self.home).await?);
        }
        Ok(self.members.all[self.home.0].0.clone())
    }

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        let Some(gateway) = &mut self.gateway else { return Outcome::Fail("not connected".to_owned()) };
        outcome(gateway.get(&self.members.full_name(key), self.members.reads).await)
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        let Some(gateway) = &mut self.gateway else { return Outcome::Fail("not connected".to_owned()) };
        outcome(gateway.put(&self.members.full_name(key), value).await)
    }
}
