//! The client processes of one node.
//!
//! They belong to the pool and not to the harness's clients, which are dropped at every timeout. So a program
//! that takes longer than that to start still starts, and there are never more processes than slots.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use disorder_cluster::{Launch, NodeId};
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::nodes::Nodes;
use super::session::{Breakdown, Session};
use crate::protocol::{Log, Reply, Request, Troubles};

/// The wait before a start, by how many processes in a row were of no use. While a node is down, its clients
/// would otherwise take the processors from the others.
const BACKOFF_MS: [u64; 6] = [0, 0, 100, 250, 500, 1000];

static NEXT_CLIENT: AtomicU64 = AtomicU64::new(0);

/// All that it takes to start a client.
pub(super) struct Starter {
    pub(super) node: NodeId,
    pub(super) init: Request,
    pub(super) nodes: Arc<Nodes>,
    pub(super) launch: Launch,
    pub(super) log: Arc<Log>,
    pub(super) troubles: Arc<Troubles>,
    pub(super) timeout: Duration,
}

impl Starter {
    async fn start(self: Arc<Self>, wait: Duration) -> Result<Session> {
        sleep(wait).await;
        let command = self.nodes.command(self.node, &self.launch)?;
        let mut session =
            Session::start(command, NEXT_CLIENT.fetch_add(1, Relaxed), self.node, &self.log).await?;
        let what = match timeout(self.timeout, session.ask(&self.init)).await {
            Ok(Ok(Reply::Ok(_))) => return Ok(session),
            Ok(Ok(Reply::Error { text, .. })) => format!("answered `init` with {text}"),
            Ok(Err(Breakdown::Ended(trouble))) => {
                session.process.end(true).await;
                self.troubles.crashed(trouble.clone());
                bail!(trouble);
            }
            Ok(Err(Breakdown::BrokeProtocol(trouble))) => {
                self.troubles.fatal(trouble);
                bail!("the client broke the protocol");
            }
            Err(_) => format!("did not answer `init` within {:?}", self.timeout),
        };
        bail!(session.explain(what).await)
    }
}

#[derive(Default)]
pub(super) struct Slot {
    pub(super) session: Option<Session>,
    /// At most one task, and none while there is a session.
    pub(super) starting: JoinSet<Result<Session>>,
    pub(super) starts_in_vain: usize,
}

pub(super) struct Pool {
    pub(super) starter: Arc<Starter>,
    pub(super) size: usize,
    idle: Mutex<VecDeque<Slot>>,
    idle_count: Semaphore,
    ending: Mutex<JoinSet<()>>,
    closed: AtomicBool,
    /// A lease may be dropped outside the runtime.
    runtime: Handle,
}

impl Pool {
    pub(super) fn new(starter: Starter, size: usize) -> Self {
        Self {
            starter: Arc::new(starter),
            size,
            idle: Mutex::new((0..size).map(|_| Slot::default()).collect()),
            idle_count: Semaphore::new(size),
            ending: Mutex::default(),
            closed: AtomicBool::new(false),
            runtime: Handle::current(),
        }
    }

    /// A slot with a process that is ready if there is one, and else with one that is starting.
    pub(super) async fn take(&self) -> Result<Slot> {
        self.idle_count.acquire().await?.forget();
        let mut idle = self.idle.lock();
        let best = idle.iter().position(|slot| slot.session.is_some());
        let best = best.or_else(|| idle.iter().position(|slot| !slot.starting.is_empty()));
        idle.remove(best.unwrap_or(0)).context("the store is closed")
    }

    pub(super) fn start_in(&self, slot: &mut Slot) {
        if !self.closed.load(Relaxed) && !self.starter.troubles.is_fatal() {
            let wait = Duration::from_millis(BACKOFF_MS[slot.starts_in_vain.min(BACKOFF_MS.len() - 1)]);
            slot.starts_in_vain += 1;
            slot.starting.spawn_on(Arc::clone(&self.starter).start(wait), &self.runtime);
        }
    }

    /// Kills the slot's process, so that nothing that it still does or says is heard, and starts another.
    pub(super) fn replace(&self, slot: &mut Slot, is_ending: bool) {
        let Some(session) = slot.session.take() else { return };
        let mut ending = self.ending.lock();
        while ending.try_join_next().is_some() {}
        ending.spawn_on(session.end(is_ending), &self.runtime);
        self.start_in(slot);
    }

    pub(super) fn give_back(&self, slot: Slot) {
        self.idle.lock().push_back(slot);
        self.idle_count.add_permits(1);
    }

    /// Waits for the processes that are being replaced.
    pub(super) async fn wait_for_endings(&self) {
        let ending = std::mem::take(&mut *self.ending.lock());
        ending.join_all().await;
    }

    pub(super) async fn close(&self) {
        self.closed.store(true, Relaxed);
        let (idle, mut ending) =
            (std::mem::take(&mut *self.idle.lock()), std::mem::take(&mut *self.ending.lock()));
        for mut slot in idle {
            slot.starting.shutdown().await;
            slot.session.into_iter().for_each(|session| drop(ending.spawn(session.end(false))));
        }
        ending.join_all().await;
    }
}
