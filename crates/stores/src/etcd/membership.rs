//! Removes members from a cluster of our own, and adds new ones in their place.
//!
//! A change that times out may still apply, so each attempt first looks at what the members believe.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use disorder_cluster::NodeId;
use disorder_harness::eventually;
use futures_util::future::join_all;
use parking_lot::Mutex;
use serde_json::{Value as Json, json};

use super::gateway::number;
use super::member::Member;
use super::requests::Request;

/// Long enough to outlast the other faults that keep a change from committing.
pub(super) const CHANGE_TIMEOUT: Duration = Duration::from_secs(30);

/// The members that one of them believes in, by id. While it replays its log, a node can have several.
pub(super) type View = BTreeMap<u64, NodeId>;

/// The addresses of a node, which outlive its members.
#[derive(Clone, Copy)]
pub(super) struct Addresses {
    pub(super) client: SocketAddr,
    pub(super) peer: SocketAddr,
    /// The proxy in front of `peer`.
    pub(super) front: SocketAddr,
}

impl Addresses {
    pub(super) fn peer_url(&self) -> String {
        format!("http://{}", self.front)
    }
}

struct Ports {
    peer_url: String,
    client: Member,
    peer: Member,
}

pub(super) struct Membership {
    nodes: Vec<Ports>,
    /// The ids under which a node has run. None of them may come back without its data.
    used_ids: Mutex<BTreeSet<u64>>,
}

impl Membership {
    /// The first members must be serving.
    pub(super) async fn survey(addresses: &[Addresses]) -> Result<Self> {
        let dialer = Arc::default();
        let ports = |(index, addresses): (usize, &Addresses)| {
            let at = |address: SocketAddr| Member::new(NodeId(index).into(), address.into(), &dialer);
            Ports { peer_url: addresses.peer_url(), client: at(addresses.client), peer: at(addresses.peer) }
        };
        let membership =
            Self { nodes: addresses.iter().enumerate().map(ports).collect(), used_ids: Mutex::default() };
        let first = eventually(CHANGE_TIMEOUT, || membership.view(NodeId(0))).await;
        membership.used_ids.lock().extend(first.context("etcd does not name its members")?.keys());
        Ok(membership)
    }

    /// Reads the page that a joining member reads, which is served even without a leader.
    pub(super) async fn view(&self, node: NodeId) -> Result<View> {
        let page = self.ports(node)?.peer.page("/members").await.with_context(|| node.to_string())?;
        let entry = |member: &Json| {
            let place = self.nodes.iter().position(|ports| member["peerURLs"][0] == *ports.peer_url);
            let place = place.with_context(|| format!("{node} names a member that is not ours"))?;
            Ok((number(&member["id"]), NodeId(place)))
        };
        serde_json::from_str::<Vec<Json>>(&page)?.iter().map(entry).collect()
    }

    pub(super) async fn remove(&self, node: NodeId) -> Result<()> {
        let attempt = || async {
            let views = self.views_of_others(node).await;
            self.remove_used_id(node, &views).await
        };
        eventually(CHANGE_TIMEOUT, attempt).await.with_context(|| format!("cannot remove the member {node}"))
    }

    /// Returns once the new member may start.
    pub(super) async fn add(&self, node: NodeId) -> Result<()> {
        let body = json!({ "peerURLs": [self.ports(node)?.peer_url] });
        let request = Request { method: "cluster/member/add", body };
        let attempt = || async {
            let views = self.views_of_others(node).await;
            if answers(&views).all(|view| self.new_id(view, node).is_none()) {
                self.remove_used_id(node, &views).await?;
                self.propose(&request, &views).await?;
            }
            self.agreed(node).await.map(drop)
        };
        eventually(CHANGE_TIMEOUT, attempt)
            .await
            .with_context(|| format!("cannot add a new member as {node}"))
    }

    /// The id of the member added as `node`, and the whole membership, once every living node agrees on them.
    ///
    /// A joining member believes the first that answers it, even through a partition, and would take its
    /// predecessor's id from one that lags. A deposed leader that still sends to that id would crash it.
    pub(super) async fn agreed(&self, node: NodeId) -> Result<(u64, View)> {
        let mut agreed: Option<(u64, View)> = None;
        for (other, view) in self.views_of_others(node).await {
            let view = match view {
                Err(error) if is_dead(&error) => continue,
                view => view?,
            };
            let id = self.new_id(&view, node).with_context(|| format!("{other} has not heard of it"))?;
            ensure!(agreed.as_ref().is_none_or(|(_, first)| *first == view), "the members' lists differ");
            agreed = Some((id, view));
        }
        agreed.context("no other member is running")
    }

    pub(super) fn mark_used(&self, id: u64) {
        self.used_ids.lock().insert(id);
    }

    fn ports(&self, node: NodeId) -> Result<&Ports> {
        self.nodes.get(node.0).with_context(|| format!("there is no node {node}"))
    }

    fn new_id(&self, view: &View, node: NodeId) -> Option<u64> {
        ids_of(view, node).find(|id| !self.used_ids.lock().contains(id))
    }

    async fn views_of_others(&self, node: NodeId) -> Vec<(NodeId, Result<View>)> {
        let others = (0..self.nodes.len()).map(NodeId).filter(|other| *other != node);
        join_all(others.map(|other| async move { (other, self.view(other).await) })).await
    }

    async fn remove_used_id(&self, node: NodeId, views: &[(NodeId, Result<View>)]) -> Result<()> {
        ensure!(answers(views).next().is_some(), "no other member answers");
        let listed: BTreeSet<u64> = answers(views).flat_map(|view| ids_of(view, node)).collect();
        let used = &listed & &*self.used_ids.lock();
        for id in used {
            let request = Request { method: "cluster/member/remove", body: json!({ "ID": id.to_string() }) };
            match self.propose(&request, views).await {
                Err(error) if is_unknown_member(&error) => {}
                result => result?,
            }
        }
        Ok(())
    }

    /// Tries the members that answer in turn, since some may be cut off from the leader.
    async fn propose(&self, change: &Request, views: &[(NodeId, Result<View>)]) -> Result<()> {
        let mut last_error = anyhow!("no other member answers");
        for (other, _) in views.iter().filter(|(_, view)| view.is_ok()) {
            match self.ports(*other)?.client.ask(change).await {
                Ok(_) => return Ok(()),
                Err(error) if is_unknown_member(&error) => bail!(error),
                Err(error) => last_error = error,
            }
        }
        Err(last_error.context("a majority of the members must be running and connected"))
    }
}

fn answers(views: &[(NodeId, Result<View>)]) -> impl Iterator<Item = &View> {
    views.iter().filter_map(|(_, view)| view.as_ref().ok())
}

fn ids_of(view: &View, node: NodeId) -> impl Iterator<Item = u64> {
    view.iter().filter(move |(_, place)| **place == node).map(|(id, _)| *id)
}

/// etcd decides this as it applies the change, so even a member that lags is right.
fn is_unknown_member(error: &Error) -> bool {
    error.root_cause().to_string() == "etcdserver: member not found"
}

/// Whether nothing listens at the port. A paused member's stays open.
pub(super) fn is_dead(error: &Error) -> bool {
    error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::ConnectionRefused)
}
