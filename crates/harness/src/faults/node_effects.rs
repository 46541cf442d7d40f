//! Brings one node to the state that its faults add up to.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use disorder_cluster::{Disk, DiskFault, FailingCalls, NodeFailure, NodeId};
use futures_util::future::TryFutureExt;
use tokio::sync::{Mutex, Notify, OwnedSemaphorePermit, watch};
use tokio::time::sleep;

use super::effects::{Death, Effect};
use crate::context::{RunContext, Stream};
use crate::damage;

/// How long a node may take to end gracefully, as in Kubernetes.
const GRACE: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Running,
    Paused,
    Dead,
}

#[derive(Default)]
struct State {
    pauses: BTreeSet<u64>,
    kills: BTreeSet<u64>,
    disk_delays: BTreeMap<u64, Duration>,
    disk_errors: BTreeMap<u64, Arc<FailingCalls>>,
    wipe: bool,
    removed: bool,
    /// Held from a replacement's kill until the new member runs.
    absence: Option<Arc<OwnedSemaphorePermit>>,
    status: Status,
    /// Each heal allows one start, so a node that keeps stopping on a damaged disk stays down.
    may_start: bool,
}

/// Effect `id` is to be put in force on a node or, if not `active`, lifted.
pub(super) struct Change {
    pub(super) id: u64,
    pub(super) effect: Effect,
    pub(super) active: bool,
    pub(super) absence: Option<Arc<OwnedSemaphorePermit>>,
}

pub(super) struct NodeEffects<'a> {
    context: &'a RunContext,
    node: NodeId,
    state: Mutex<State>,
    /// Changes that came while the holder of `state` awaited peers. It makes them afterwards.
    pending: parking_lot::Mutex<VecDeque<Change>>,
    /// The node is dead, and the holder waits for the others to remove or admit it.
    awaits_peers: watch::Sender<bool>,
    hurry: Notify,
    /// What came of each effect that left something to chance.
    outcomes: parking_lot::Mutex<BTreeMap<u64, String>>,
}

impl<'a> NodeEffects<'a> {
    pub(super) fn new(context: &'a RunContext, node: NodeId) -> Self {
        Self {
            context,
            node,
            state: Mutex::default(),
            pending: parking_lot::Mutex::default(),
            awaits_peers: watch::Sender::default(),
            hurry: Notify::new(),
            outcomes: parking_lot::Mutex::default(),
        }
    }

    pub(super) async fn set(&self, change: Change) -> Result<()> {
        let mut awaits_peers = self.awaits_peers.subscribe();
        let mut state = tokio::select! {
            biased;
            state = self.state.lock() => state,
            // This fault may be what keeps those peers down, and could not be healed if it waited here.
            _still_awaits = awaits_peers.wait_for(|awaits| *awaits) => {
                self.pending.lock().push_back(change);
                return Ok(());
            }
        };
        let mut result = self.change(&mut state, change).await;
        let next = || self.pending.lock().pop_front();
        while let Some(change) = next() {
            result = result.and(self.change(&mut state, change).await);
        }
        result
    }

    /// Ends the wait for the node to come up or to end, which it would never do while it is held in a call.
    pub(super) fn hurry(&self) {
        self.hurry.notify_waiters();
    }

    /// Such as "n1 lost 2 pages".
    pub(super) fn take_outcome(&self, id: u64) -> Option<String> {
        self.outcomes.lock().remove(&id).map(|outcome| format!("{} {outcome}", self.node))
    }

    /// Notices a stop on a damaged disk. After the `last` start, the node is never started again.
    pub(super) async fn look_after(&self, last: bool) -> Result<()> {
        if !damage::is_damaged(self.context, self.node) {
            return Ok(());
        }
        let mut state = self.state.lock().await;
        let result = self.enforce(&mut state).await;
        state.may_start &= !last;
        result
    }

    async fn change(&self, state: &mut State, Change { id, effect, active, absence }: Change) -> Result<()> {
        let seed = self.context.seed(Stream::Disk, id as usize * self.context.store.nodes() + self.node.0);
        match effect {
            Effect::SlowDisk(_, delay) => {
                set(&mut state.disk_delays, id, active.then_some(delay));
                self.hurt_disk(id, DiskFault::Slow(state.disk_delays.values().sum())).await
            }
            Effect::FailDisk(_, failing) => {
                set(&mut state.disk_errors, id, active.then_some(failing));
                state.may_start = state.disk_errors.is_empty();
                self.hurt_disk(id, DiskFault::Fail(state.disk_errors.values().cloned().collect())).await?;
                self.enforce(state).await
            }
            Effect::Corrupt(_, how, files) if active => {
                state.may_start = true;
                self.hurt_disk(id, DiskFault::Corrupt(how, files, seed)).await
            }
            Effect::Pause(_) => {
                _ = if active { state.pauses.insert(id) } else { state.pauses.remove(&id) };
                self.enforce(state).await
            }
            Effect::Kill(..) if !active => {
                state.kills.remove(&id);
                state.may_start = true;
                self.enforce(state).await
            }
            Effect::Kill(_, death) => {
                if let Death::Graceful(server) = &death {
                    server
                        .iter()
                        .try_for_each(|server| self.context.store.change_server(self.node, server.words()))?;
                    self.terminate(state).await?;
                }
                state.kills.insert(id);
                self.enforce(state).await?;
                state.absence = absence.or(state.absence.take());
                state.wipe |= matches!(death, Death::Wiped | Death::Replaced);
                match death {
                    Death::PowerCut => self.hurt_disk(id, DiskFault::DropUnsynced).await,
                    Death::HarshCut => self.hurt_disk(id, DiskFault::Tear(seed)).await,
                    Death::Replaced if !std::mem::replace(&mut state.removed, true) => {
                        self.with_peers(self.context.store.remove_member(self.node)).await
                    }
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    async fn hurt_disk(&self, id: u64, fault: DiskFault) -> Result<()> {
        let outcome = self.context.cluster()?.hurt_disk(self.node, fault).await?;
        self.outcomes.lock().extend(outcome.map(|outcome| (id, outcome)));
        Ok(())
    }

    async fn with_peers(&self, call: impl Future<Output = Result<()>>) -> Result<()> {
        self.awaits_peers.send_replace(true);
        let result = call.await;
        self.awaits_peers.send_replace(false);
        result
    }

    /// A node that stops or refuses to start on a damaged disk is no error.
    async fn enforce(&self, state: &mut State) -> Result<()> {
        while let Err(error) = self.try_to_enforce(state).await {
            if !(error.is::<NodeFailure>() && damage::is_damaged(self.context, self.node)) {
                return Err(error);
            }
            self.context.cluster()?.kill(self.node).await?;
            state.status = Status::Dead;
            damage::note_stop(self.context, self.node);
        }
        Ok(())
    }

    async fn try_to_enforce(&self, state: &mut State) -> Result<()> {
        let (cluster, node) = (self.context.cluster()?, self.node);
        if cluster.is_damaged(node) {
            cluster.check_node(node).await?;
        }
        if !state.kills.is_empty() {
            if state.status != Status::Dead {
                cluster.kill(node).await?;
                state.status = Status::Dead;
            }
            return Ok(());
        }
        if state.status == Status::Dead {
            if !std::mem::take(&mut state.may_start) {
                return Ok(());
            }
            self.restart(state).await?;
            state.status = Status::Running;
        }
        let wanted = if state.pauses.is_empty() { Status::Running } else { Status::Paused };
        match (state.status, wanted) {
            (Status::Running, Status::Paused) => cluster.pause(node).await?,
            (Status::Paused, Status::Running) => cluster.resume(node).await?,
            _ => {}
        }
        state.status = wanted;
        Ok(())
    }

    /// Leaves it to the caller to kill a node that has not ended.
    async fn terminate(&self, state: &mut State) -> Result<()> {
        self.enforce(state).await?;
        let (cluster, node) = (self.context.cluster()?, self.node);
        match state.status {
            Status::Dead => return Ok(()),
            Status::Paused => cluster.resume(node).await?,
            Status::Running => {}
        }
        state.status = Status::Running;
        tokio::select! {
            biased;
            ended = cluster.terminate(node) => state.status = ended.map(|()| Status::Dead)?,
            () = sleep(GRACE) => self.context.warn(format!("{node} did not end within {GRACE:?} of SIGTERM, and was killed")),
            () = self.hurry.notified() => {}
            () = self.context.halted.cancelled() => {}
        }
        Ok(())
    }

    async fn restart(&self, state: &mut State) -> Result<()> {
        let disk = if std::mem::take(&mut state.wipe) { Disk::Wiped } else { Disk::Kept };
        let restart = self.context.cluster()?.restart(self.node, disk);
        if std::mem::take(&mut state.removed) {
            let _absence = state.absence.take();
            return self.with_peers(self.context.store.add_member(self.node).and_then(|()| restart)).await;
        }
        tokio::select! {
            biased;
            result = restart => result,
            () = self.hurry.notified() => Ok(()),
        }
    }
}

fn set<T>(effects: &mut BTreeMap<u64, T>, id: u64, effect: Option<T>) {
    match effect {
        Some(effect) => effects.insert(id, effect),
        None => effects.remove(&id),
    };
}
