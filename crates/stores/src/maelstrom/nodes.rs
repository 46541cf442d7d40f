//! All the nodes, and the way to them.

use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use disorder_cluster::{Cluster, Network, NodeId, Scratch, Site, Supervisor};
use disorder_harness::Ability;
use futures_util::future::try_join_all;
use tokio::task::JoinSet;

use super::channel::Client;
use super::config::MaelstromConfig;
use super::node::Node;
use super::router::Router;
use crate::protocol::{Channel, Log, Placeholders, Transport, Trouble};
use crate::setup::Run;

pub(super) struct Nodes {
    // Dropped in this order: processes end before their folder is given up.
    supervisor: Supervisor<Node>,
    scratch: Scratch,
    pub(super) router: Arc<Router>,
    _delivering: JoinSet<()>,
    will_restart: bool,
}

impl Nodes {
    /// Returns once each has answered its `init`.
    pub(super) async fn start(config: &MaelstromConfig, run: &Run<'_>) -> Result<Self> {
        let (scratch, template) = (Scratch::create()?, config.template());
        let router = Arc::new(Router::new(config.nodes, run.plan.seed));
        let node = |id: NodeId| {
            let data = scratch.folder(&id.to_string())?;
            let placeholders = Placeholders::new(id, template.folder)?.with("data", &data);
            let log = Log::create(&run.logs, &id.to_string(), run.plan)?;
            Ok(Node::new(id, config, template.launch_in(data, &placeholders)?, log, Arc::clone(&router)))
        };
        let nodes = (0..config.nodes).map(NodeId).map(node).collect::<Result<_>>()?;
        let nodes = Self {
            supervisor: Supervisor { nodes, companions: Vec::new() },
            scratch,
            _delivering: JoinSet::from_iter([Arc::clone(&router).deliver_delayed()]),
            router,
            will_restart: run.plan.needs().contains(&Ability::Restart),
        };
        // Every inbox first, so that none of the first messages between nodes is lost.
        nodes.supervisor.nodes.iter().for_each(Node::open_inbox);
        try_join_all(nodes.supervisor.nodes.iter().map(Node::spawn)).await?;
        nodes.supervisor.wait_until_up().await?;
        Ok(nodes)
    }

    /// The news that a running node did `what`.
    pub(super) fn trouble(&self, id: NodeId, what: String) -> Option<Trouble> {
        self.supervisor.node(id).ok()?.trouble(what)
    }
}

#[async_trait]
impl Site for Nodes {
    type Server = Node;
    const CAN_LOSE_PACKETS: bool = true;

    fn supervisor(&self) -> &Supervisor<Node> {
        &self.supervisor
    }

    async fn set_links(&self, network: &Network) -> Result<()> {
        self.router.set_network(network);
        Ok(())
    }

    async fn remove(&self) -> Result<()> {
        self.supervisor.kill_all().await?;
        self.scratch.remove()
    }
}

#[async_trait]
impl Transport for Nodes {
    fn channel(self: Arc<Self>, node: NodeId) -> Box<dyn Channel> {
        let node = NodeId(node.0 % self.supervisor.nodes.len());
        Box::new(Client::new(self, node))
    }

    fn capacity(&self, _node: NodeId) -> usize {
        1
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        Some(self)
    }

    fn warnings(&self) -> Vec<String> {
        let forgetful = "a killed node keeps only what it wrote to its working folder, and most Maelstrom nodes \
                         write nothing; expect such a node to lose writes";
        let overflow =
            "some messages were dropped that no fault asked for, because a node fell far behind in reading";
        let notes = [(self.will_restart, forgetful), (self.router.has_overflowed(), overflow)];
        let notes = notes.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned());
        notes.chain(self.supervisor.nodes.iter().filter_map(|node| node.log.warning())).collect()
    }

    async fn close(&self) -> Result<()> {
        self.stop().await
    }
}
