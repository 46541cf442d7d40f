//! One node's process, which is up once it has answered `init`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_cluster::{Disk, Launch, NodeFailure, NodeId, Server};
use parking_lot::Mutex;
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use super::config::MaelstromConfig;
use super::router::Router;
use crate::protocol::{Body, Lines, Log, Process, Reply, Request, Trouble};

/// A message between nodes may hold a whole log.
const MOST_MEBIBYTES_A_LINE: usize = 16;
const INIT_SENDER: &str = "c0";

type Arrival = oneshot::Receiver<(NodeId, Body)>;

pub(super) struct Node {
    id: NodeId,
    launch: Launch,
    pub(super) log: Arc<Log>,
    router: Arc<Router>,
    start_timeout: Duration,
    init: Request,
    /// The id of the `init` that it has yet to answer.
    awaited: Mutex<Option<(u64, Arrival)>>,
    /// With the tasks that carry its messages. `None` once killed on purpose.
    running: Mutex<Option<(Process, JoinSet<()>)>>,
}

impl Node {
    pub(super) fn new(
        id: NodeId,
        config: &MaelstromConfig,
        launch: Launch,
        log: Arc<Log>,
        router: Arc<Router>,
    ) -> Self {
        let (start_timeout, init) = (config.start_timeout(), Request::init(id, config.nodes));
        Self { id, launch, log, router, start_timeout, init, awaited: None.into(), running: None.into() }
    }

    /// Empties its inbox, and puts an `init` there.
    pub(super) fn open_inbox(&self) {
        let (message_id, arrival) = self.router.expect_answer(INIT_SENDER);
        self.router.reset_inbox(self.id, Some(self.init.line(INIT_SENDER, &self.id.to_string(), message_id)));
        *self.awaited.lock() = Some((message_id, arrival));
    }

    pub(super) async fn spawn(&self) -> Result<()> {
        let id = self.id;
        let (process, input, output) =
            Process::start(self.launch.command(), id.to_string(), &self.log).await?;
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
        *self.running.lock() = Some((process, tasks));
        Ok(())
    }

    /// The news that it did `what`, unless it has been killed.
    pub(super) fn trouble(&self, what: String) -> Option<Trouble> {
        self.running.lock().as_ref().map(|(process, _)| process.trouble(what))
    }

    fn failure(&self, what: String) -> anyhow::Error {
        NodeFailure(self.trouble(what.clone()).map_or(what, |trouble| trouble.to_string())).into()
    }
}

#[async_trait]
impl Server for Node {
    async fn restart(&self, disk: Disk) -> Result<()> {
        let data = &self.launch.folder;
        if disk == Disk::Wiped {
            let emptied = std::fs::remove_dir_all(data).and_then(|()| std::fs::create_dir(data));
            emptied.with_context(|| format!("cannot empty {}", data.display()))?;
        }
        self.open_inbox();
        self.spawn().await
    }

    async fn is_up(&self) -> Result<bool> {
        self.router.troubles.check().await.map_err(|error| NodeFailure(format!("{error:#}")))?;
        let mut awaited = self.awaited.lock();
        let Some((message_id, arrival)) = &mut *awaited else { return Ok(true) };
        let Ok((_, body)) = arrival.try_recv() else { return Ok(false) };
        let answer = body.answer(&self.init, *message_id);
        *awaited = None;
        match answer {
            Ok(Reply::Ok(_)) => Ok(true),
            Ok(Reply::Error { text, .. }) => Err(self.failure(format!("answered `init` with {text}"))),
            Err(what) => Err(self.failure(what)),
        }
    }

    fn start_timeout(&self) -> Duration {
        self.start_timeout
    }

    async fn timeout_error(&self) -> anyhow::Error {
        let limit = self.start_timeout;
        self.failure(format!(
            "did not answer `init` within {limit:?}: it hangs, or does not flush its output"
        ))
    }

    async fn set_paused(&self, paused: bool) -> Result<()> {
        let mut running = self.running.lock();
        let (process, _) = running.as_mut().context("it has been killed")?;
        process.group.set_paused(paused).with_context(|| format!("cannot signal {}", self.id))
    }

    async fn kill(&self) -> Result<()> {
        self.router.reset_inbox(self.id, None);
        let running = self.running.lock().take();
        if let Some((process, mut tasks)) = running {
            process.end(false).await;
            tasks.shutdown().await;
        }
        Ok(())
    }

    fn is_killed(&self) -> bool {
        self.running.lock().is_none()
    }

    fn log(&self) -> &Path {
        &self.log.path
    }

    async fn check(&self) -> Result<()> {
        let ended = self.running.lock().as_mut().and_then(|(process, _)| process.ended("ended unexpectedly"));
        let Some(trouble) = ended else { return Ok(()) };
        // A line that we could not take explains more than the end that followed it.
        let error = match self.router.troubles.check().await {
            Ok(()) => trouble.into_error().await,
            Err(error) => error,
        };
        Err(NodeFailure(format!("{error:#}")).into())
    }
}
