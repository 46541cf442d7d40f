//! The nodes' processes.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use async_trait::async_trait;
use disorder_cluster::{Cluster, Disk, Launch, Network, NodeFailure, NodeId, Scratch};
use disorder_harness::Ability;
use futures_util::future::{join_all, try_join_all};
use parking_lot::Mutex;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};

use super::channel::Client;
use super::config::MaelstromConfig;
use super::router::Router;
use crate::protocol::{Body, Channel, Lines, Log, Placeholders, Process, Reply, Request, Transport, Trouble};
use crate::setup::Run;

/// A message between nodes may hold a whole log.
const MOST_MEBIBYTES_A_LINE: usize = 16;
const INIT_SENDER: &str = "c0";
const POLL: Duration = Duration::from_millis(50);

struct Node {
    launch: Launch,
    log: Arc<Log>,
    /// With the tasks that carry its messages. `None` once killed on purpose.
    running: Mutex<Option<(Process, JoinSet<()>)>>,
}

/// An `init` that waits in a node's inbox.
struct Init {
    request: Request,
    id: u64,
    arrival: oneshot::Receiver<(NodeId, Body)>,
}

pub(super) struct Nodes {
    // Dropped in this order: processes end before their folder is given up.
    nodes: Vec<Node>,
    scratch: Scratch,
    pub(super) router: Arc<Router>,
    _delivering: JoinSet<()>,
    start_timeout: Duration,
    will_restart: bool,
}

impl Nodes {
    /// Returns once each has answered its `init`.
    pub(super) async fn start(config: &MaelstromConfig, run: &Run<'_>) -> Result<Self> {
        let (scratch, template) = (Scratch::create()?, config.template());
        let ids = || (0..config.nodes).map(NodeId);
        let node = |id: NodeId| {
            let data = scratch.folder(&id.to_string())?;
            let placeholders = Placeholders::new(id, template.folder)?.with("data", &data);
            let log = Log::create(&run.logs, &id.to_string(), run.plan)?;
            Ok(Node { launch: template.launch_in(data, &placeholders)?, log, running: Mutex::default() })
        };
        let router = Arc::new(Router::new(config.nodes, run.plan.seed));
        let nodes = Self {
            nodes: ids().map(node).collect::<Result<_>>()?,
            scratch,
            _delivering: JoinSet::from_iter([Arc::clone(&router).deliver_delayed()]),
            router,
            start_timeout: config.start_timeout(),
            will_restart: run.plan.needs().contains(&Ability::Restart),
        };
        // Every inbox first, so that none of the first messages between nodes is lost.
        let inits: Vec<Init> = ids().map(|id| nodes.open_inbox(id)).collect();
        try_join_all(ids().zip(inits).map(|(id, init)| nodes.start_node(id, init))).await?;
        Ok(nodes)
    }

    fn open_inbox(&self, id: NodeId) -> Init {
        let (request, (message_id, arrival)) =
            (Request::init(id, self.nodes.len()), self.router.expect_answer(INIT_SENDER));
        self.router.reset_inbox(id, Some(request.line(INIT_SENDER, &id.to_string(), message_id)));
        Init { request, id: message_id, arrival }
    }

    async fn start_node(&self, id: NodeId, mut init: Init) -> Result<()> {
        let Node { launch, log, running } = self.node(id)?;
        let (process, input, output) = Process::start(launch.command(), id.to_string(), log).await?;
        let (feeder, router, blank) =
            (Arc::clone(&self.router), Arc::clone(&self.router), process.trouble(""));
        let mut tasks = JoinSet::new();
        tasks.spawn(async move { feeder.feed(id, input).await });
        tasks.spawn(async move {
            let mut lines = Lines::new(output, MOST_MEBIBYTES_A_LINE);
            while let Some(line) = lines.next().await.transpose() {
                if let Err(what) = line.and_then(|line| router.route(id, line)) {
                    router.troubles.fatal(blank.saying(what));
                    // With its output closed it would crash, and that would pass for the cause.
                    std::future::pending::<()>().await;
                }
                tokio::task::coop::consume_budget().await;
            }
        });
        *running.lock() = Some((process, tasks));

        let deadline = Instant::now() + self.start_timeout;
        let what = loop {
            let arrived = timeout(POLL, &mut init.arrival).await;
            self.router.troubles.check().await?;
            self.check_node(id).await?;
            match arrived.map(|arrived| arrived.map(|(_, body)| body.answer(&init.request, init.id))) {
                Ok(Ok(Ok(Reply::Ok(_)))) => return Ok(()),
                Ok(Ok(Ok(Reply::Error { text, .. }))) => break format!("answered `init` with {text}"),
                Ok(Ok(Err(what))) => break what,
                Err(_) if Instant::now() < deadline => {}
                _ => {
                    let limit = self.start_timeout;
                    break format!(
                        "did not answer `init` within {limit:?}: it hangs, or does not flush its output"
                    );
                }
            }
        };
        bail!("{}", self.trouble(id, what).context("the node is not running")?)
    }

    fn node(&self, id: NodeId) -> Result<&Node> {
        self.nodes.get(id.0).with_context(|| format!("there is no node {id}"))
    }

    /// The news that a running node did `what`.
    pub(super) fn trouble(&self, id: NodeId, what: String) -> Option<Trouble> {
        self.nodes.get(id.0)?.running.lock().as_ref().map(|(process, _)| process.trouble(what))
    }

    async fn check_node(&self, id: NodeId) -> Result<()> {
        let ended = self
            .node(id)?
            .running
            .lock()
            .as_mut()
            .and_then(|(process, _)| process.ended("ended unexpectedly"));
        match ended {
            Some(trouble) => Err(NodeFailure(trouble.into_error().await.to_string()).into()),
            None => Ok(()),
        }
    }

    async fn set_paused(&self, id: NodeId, paused: bool) -> Result<()> {
        self.check_node(id).await?;
        let mut running = self.node(id)?.running.lock();
        let (process, _) = running.as_mut().with_context(|| format!("{id} is not running"))?;
        process.group.set_paused(paused).with_context(|| format!("cannot signal {id}"))
    }

    async fn end(&self, id: NodeId) {
        self.router.reset_inbox(id, None);
        let running = self.nodes[id.0].running.lock().take();
        if let Some((process, mut tasks)) = running {
            process.end(false).await;
            tasks.shutdown().await;
        }
    }
}

#[async_trait]
impl Cluster for Nodes {
    async fn set_network(&self, network: &Network) -> Result<()> {
        self.router.set_network(network);
        Ok(())
    }

    fn can_lose_packets(&self) -> bool {
        true
    }

    async fn pause(&self, node: NodeId) -> Result<()> {
        self.set_paused(node, true).await
    }

    async fn resume(&self, node: NodeId) -> Result<()> {
        self.set_paused(node, false).await
    }

    async fn kill(&self, node: NodeId) -> Result<()> {
        self.check_node(node).await?;
        self.end(node).await;
        Ok(())
    }

    async fn restart(&self, node: NodeId, disk: Disk) -> Result<()> {
        let data = &self.node(node)?.launch.folder;
        if disk == Disk::Wiped {
            let emptied = std::fs::remove_dir_all(data).and_then(|()| std::fs::create_dir(data));
            emptied.with_context(|| format!("cannot empty {}", data.display()))?;
        }
        let started = self.start_node(node, self.open_inbox(node)).await;
        started.map_err(|error| NodeFailure(format!("{error:#}")).into())
    }

    async fn check(&self) -> Result<()> {
        try_join_all((0..self.nodes.len()).map(|index| self.check_node(NodeId(index)))).await.map(drop)
    }

    async fn stop(&self) -> Result<()> {
        join_all((0..self.nodes.len()).map(|index| self.end(NodeId(index)))).await;
        self.scratch.remove()
    }
}

#[async_trait]
impl Transport for Nodes {
    fn channel(self: Arc<Self>, node: NodeId) -> Box<dyn Channel> {
        let node = NodeId(node.0 % self.nodes.len());
        Box::new(Client::new(self, node))
    }

    fn capacity(&self, _node: NodeId) -> usize {
        1
    }

    fn cluster(&self) -> Option<&dyn Cluster> {
        Some(self)
    }

    fn is_killed(&self, node: NodeId) -> bool {
        !self.router.is_running(node)
    }

    fn warnings(&self) -> Vec<String> {
        let forgetful = "a killed node keeps only what it wrote to its working folder, and most Maelstrom nodes \
                         write nothing; expect such a node to lose writes";
        let overflow =
            "some messages were dropped that no fault asked for, because a node fell far behind in reading";
        let notes = [(self.will_restart, forgetful), (self.router.has_overflowed(), overflow)];
        let notes = notes.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned());
        notes.chain(self.nodes.iter().filter_map(|node| node.log.warning())).collect()
    }

    async fn close(&self) -> Result<()> {
        self.stop().await
    }
}
