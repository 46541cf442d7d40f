//! A running etcd cluster, seen from outside any partition.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use async_trait::async_trait;
use disorder_cluster::{Cluster, NodeId};
use disorder_harness::{
    BlindSpot, Cause, Chore, Client, Node, Payload, Placement, Role, RoleReport, Store, eventually,
};
use futures_util::future::join_all;
use futures_util::stream::{FuturesUnordered, StreamExt};
use serde_json::{Value as Json, json};

use super::client::EtcdClient;
use super::commands;
use super::config::{Habits, Reads};
use super::errors::{is_answer, is_denial, is_too_large};
use super::known_bugs;
use super::member::Member;
use super::membership::Membership;
use super::nodes::Nodes;
use super::quota::Quota;
use super::requests::Request;
use super::roster::{self, roll_call};
use crate::disk::is_up;
use crate::existing::Existing;
use crate::setup::{Run, join_versions};

const FAILOVER_TIMEOUT: Duration = Duration::from_secs(20);

/// What a member says of itself. The gateway spells ids as strings, and leaves out a leader of 0, which is none.
struct Status {
    node: NodeId,
    member: String,
    leader: String,
    version: String,
}

pub(super) struct EtcdStore {
    members: Vec<Arc<Member>>,
    habits: Habits,
    /// Empty unless the store is the user's.
    key_prefix: String,
    payload: Payload,
    processes: Option<Nodes>,
    quota: Arc<Quota>,
    version: Option<String>,
    blind_spots: Vec<BlindSpot>,
    warnings: Vec<String>,
    /// The member that last removed keys, so that one that is down is not waited for in every batch.
    remover: AtomicUsize,
}

impl EtcdStore {
    /// The members must be serving.
    pub(super) async fn new(
        members: Vec<Arc<Member>>,
        habits: Habits,
        processes: Option<Nodes>,
        run: &Run<'_>,
    ) -> Self {
        let load = &run.plan.load;
        let quota = Arc::new(Quota::survey(&members, processes.is_some(), load).await);
        let blind_spots = roster::unread(&members, load.clients).into_iter().collect();
        let version =
            |page: String| Some(serde_json::from_str::<Json>(&page).ok()?["etcdserver"].as_str()?.to_owned());
        let pages = join_all(members.iter().map(|member| member.page("/version"))).await;
        let versions: Vec<String> = pages.into_iter().flatten().filter_map(version).collect();
        let warnings =
            quota.warning(load).into_iter().chain(known_bugs::warning(&versions, members.len())).collect();
        let key_prefix = if processes.is_some() { String::new() } else { run.key_prefix() };
        Self {
            members,
            habits,
            key_prefix,
            payload: load.payload(),
            processes,
            quota,
            version: join_versions(versions),
            blind_spots,
            warnings,
            remover: AtomicUsize::new(0),
        }
    }

    pub(super) async fn join(existing: &Existing, habits: Habits, run: &Run<'_>) -> Result<Self> {
        let roster::Listed { members, blind_spots, warnings } =
            roster::listed(existing, &run.key_prefix()).await.context("cannot use the existing etcd")?;
        let mut store = Self::new(members, habits, None, run).await;
        store.blind_spots.extend(blind_spots);
        store.warnings.extend(warnings);
        Ok(store)
    }

    fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.members.len()).map(NodeId)
    }

    fn membership(&self) -> Result<&Membership> {
        Ok(&self.processes.as_ref().context("disorder does not reconfigure an existing cluster")?.membership)
    }

    fn full_name(&self, key: &str) -> String {
        format!("{}{key}", self.key_prefix)
    }

    /// In some releases it needs the root role, so a run on the user's members must do without.
    async fn status(&self, node: NodeId) -> Result<Status> {
        let answer = self.members[node.0].ask(&Request::plain("maintenance/status")).await?;
        let text = |field: &Json| field.as_str().unwrap_or_default().to_owned();
        let (member, leader) = (text(&answer["header"]["member_id"]), text(&answer["leader"]));
        Ok(Status { node, member, leader, version: text(&answer["version"]) })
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

/// Succeeds if the members have caught up with one leader, of which a term has at most one.
pub(super) async fn agree(members: &[Arc<Member>], key_prefix: &str) -> Result<()> {
    let answers = roll_call(members, key_prefix).await?;
    ensure!(
        answers.windows(2).all(|pair| pair[0].term == pair[1].term),
        "the members follow different leaders"
    );
    Ok(())
}

async fn delete(member: &Member, keys: &[String]) -> Result<()> {
    match member.ask(&Request::remove(keys)).await {
        // The cluster has a low `max-txn-ops`.
        Err(error) if is_too_large(&error) => {
            for key in keys.chunks(1) {
                member.ask(&Request::remove(key)).await?;
            }
            Ok(())
        }
        answer => answer.map(drop),
    }
}

#[async_trait]
impl Store for EtcdStore {
    fn nodes(&self) -> usize {
        self.members.len()
    }

    fn node(&self, id: NodeId) -> Node {
        self.members.get(id.0).map_or(id.into(), |member| member.node.clone())
    }

    fn client(&self, placement: Placement) -> Box<dyn Client> {
        let member = Arc::clone(&self.members[placement.home().0 % self.members.len()]);
        Box::new(EtcdClient::new(
            member,
            Arc::clone(&self.quota),
            self.habits,
            self.key_prefix.clone(),
            self.payload,
        ))
    }

    async fn holders(&self, _key: &str) -> Result<Vec<Node>> {
        Ok(self.members.iter().map(|member| member.node.clone()).collect())
    }

    async fn read_copy(&self, node: &Node, key: &str, read: &dyn disorder_core::Request) -> Result<Json> {
        let member = self.members.get(node.id().0).context("there is no such member")?;
        let exchange = commands::exchange(read, &self.full_name(key), self.payload, Reads::Serializable);
        let (request, meaning) = exchange.context("etcd does not serve this model")?;
        let commands::Next::Done(reply) = meaning(&member.ask(&request).await?)? else {
            bail!("that is no read")
        };
        Ok(reply.into_returned())
    }

    async fn settled(&self) -> Result<()> {
        let up = self.members.iter().filter(|member| is_up(self, member.node.id()));
        agree(&Vec::from_iter(up.cloned()), &self.key_prefix).await
    }

    async fn version(&self) -> Option<String> {
        self.version.clone()
    }

    async fn role(&self, node: NodeId) -> Result<Option<RoleReport>> {
        let status = self.status(node).await;
        let version = status.as_ref().ok().map(|status| status.version.clone());
        let role = match status {
            Ok(Status { member, leader, .. }) if member == leader => Role::Leader,
            Ok(Status { leader, .. }) if matches!(&*leader, "" | "0") => Role::Detached,
            Ok(_) => Role::Follower,
            Err(error) if is_denial(&error) => return Ok(None),
            // As when it has no leader to renew our login with.
            Err(error) if is_answer(&error) => Role::Detached,
            Err(error) => return Err(error),
        };
        let mut report = RoleReport::from(role);
        report.version = version;
        Ok(Some(report))
    }

    fn advice(&self, cause: Cause) -> Option<String> {
        let is_stale = matches!(cause, Cause::CutOff | Cause::FellBehind | Cause::ReplicaLag);
        let advice = match self.habits.reads {
            Reads::Serializable if is_stale => {
                "A serializable read comes from the member's own copy; `reads = \"linearizable\"` asks a majority."
            }
            _ => "No setting of etcd allows this, so keep this run: it may show a bug in that release.",
        };
        Some(advice.to_owned())
    }

    fn blind_spots(&self) -> Vec<BlindSpot> {
        self.blind_spots.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    async fn check(&self) -> Result<()> {
        self.quota.check().await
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
                let body = json!({ "targetID": new_leader.member });
                self.members[old.0].ask(&Request { method: "maintenance/transfer-leadership", body }).await?;
            }
            ensure!(self.primary(key).await? != old, "{old} still leads");
            Ok(())
        };
        eventually(FAILOVER_TIMEOUT, transfer).await
    }

    async fn maintain(&self, node: NodeId, chore: Chore) -> Result<()> {
        super::chores::run(&self.members[node.0], chore).await
    }

    async fn remove_member(&self, node: NodeId) -> Result<()> {
        self.membership()?.remove(node).await
    }

    async fn add_member(&self, node: NodeId) -> Result<()> {
        self.membership()?.add(node).await
    }

    async fn remove(&self, keys: &[String]) -> Result<()> {
        if self.processes.is_some() {
            return Ok(());
        }
        let keys: Vec<String> = keys.iter().map(|key| self.full_name(key)).collect();
        let (first, mut last_error) = (self.remover.load(Relaxed), anyhow!("there is no member"));
        for index in (first..self.members.len()).chain(0..first) {
            match delete(&self.members[index], &keys).await {
                Ok(()) => {
                    self.remover.store(index, Relaxed);
                    return Ok(());
                }
                Err(error) => last_error = error,
            }
        }
        Err(last_error.context(format!("keys that start with {} remain", self.key_prefix)))
    }
}
