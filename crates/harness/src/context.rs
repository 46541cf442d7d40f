//! What the parts of one run share.

use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use anyhow::Context;
use disorder_cluster::{Cluster, NodeFailure};
use disorder_core::{Json, Kind, Values};
use disorder_history::{Breakdown, Fact};
use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio_util::sync::CancellationToken;

use crate::keys::Keys;
use crate::placement::SharedConditions;
use crate::recorder::Recorder;
use crate::served::Served;
use crate::write_once_keys::WriteOnceKeys;
use crate::{BlindSpot, Node, Plan, Store};

/// Independent uses of the seed: adding a client changes no fault, and the other way round.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Operations,
    Routing,
    Fault,
    WriteOnceRouting,
    FollowUps,
    ProbeRouting,
    Script,
    Disk,
}

pub(crate) struct RunContext {
    pub(crate) store: Arc<dyn Store>,
    pub(crate) plan: Plan,
    pub(crate) recorder: Recorder,
    pub(crate) keys: Keys,
    pub(crate) write_once_keys: WriteOnceKeys,
    /// Those with which the recovery was tested.
    pub(crate) probe_keys: Mutex<Vec<String>>,
    pub(crate) served: Served,
    pub(crate) values: Values,
    pub(crate) conditions: SharedConditions,
    /// The run is being cut short, by an error or an interrupt.
    pub(crate) halted: CancellationToken,
    /// The load has run its course, or was cut short.
    pub(crate) load_over: CancellationToken,
    /// The store has recovered, or is no longer waited for.
    pub(crate) recovery_over: CancellationToken,
    /// [`Plan::key_list`], open for appending.
    pub(crate) key_list: Option<File>,
    errors: Mutex<Vec<String>>,
    /// The warnings and blind spots that are in the history.
    remarks: Mutex<Vec<Fact>>,
    stopped: AtomicBool,
    crashed: AtomicBool,

    processes: AtomicU64,
}

impl RunContext {
    pub(crate) fn new(store: Arc<dyn Store>, plan: &Plan, recorder: Recorder) -> Self {
        let halted = CancellationToken::new();
        Self {
            served: Served::new(store.nodes().clamp(1, plan.load.clients.max(1))),
            store,
            plan: plan.clone(),
            recorder,
            keys: Keys::new(plan),
            write_once_keys: WriteOnceKeys::default(),
            probe_keys: Mutex::default(),
            conditions: SharedConditions::default(),
            load_over: halted.child_token(),
            recovery_over: halted.child_token(),
            halted,
            key_list: None,
            errors: Mutex::default(),
            remarks: Mutex::default(),
            stopped: AtomicBool::new(false),
            crashed: AtomicBool::new(false),
            values: Values::new(plan.seed).with_lease(plan.load.lease.0),
            processes: AtomicU64::new(plan.load.clients as u64),
        }
    }

    pub(crate) fn cluster(&self) -> anyhow::Result<&dyn Cluster> {
        self.store.cluster().context("this store's nodes are not under the harness's control")
    }

    pub(crate) fn seed(&self, stream: Stream, index: usize) -> u64 {
        let words = [self.plan.seed, stream as u64, index as u64, 0].map(u64::to_le_bytes);
        let mut key = [0; 32];
        key.copy_from_slice(words.as_flattened());
        StdRng::from_seed(key).random()
    }

    /// Unbuffered, unlike the history, since it must outlast `kill -9`.
    pub(crate) fn list_key(&self, key: &str) {
        if let Some(Err(error)) =
            self.key_list.as_ref().map(|mut list| list.write_all(format!("{key}\n").as_bytes()))
        {
            self.warn(format!("if the run is killed, `disorder clean` will not know all its keys: {error}"));
        }
    }

    pub(crate) async fn read_copy(&self, node: &Node, key: &str) -> anyhow::Result<Json> {
        let read = (self.plan.load.model.generator)(key).request(Kind::READ, &self.values);
        self.store.read_copy(node, key, &*read).await
    }

    /// A process id above those that the clients start with.
    pub(crate) fn fresh_process(&self) -> u64 {
        self.processes.fetch_add(1, Relaxed)
    }

    /// Halts the run with an error.
    pub(crate) fn fail(&self, error: &anyhow::Error) {
        self.end_load(error);
        self.halted.cancel();
    }

    /// Ends the load with an error that leaves the store fit for the final reads, which may still prove a loss.
    pub(crate) fn end_load(&self, error: &anyhow::Error) {
        if let Some(NodeFailure(reason)) = error.downcast_ref() {
            self.crashed.store(true, Relaxed);
            self.broke_down(Breakdown::Crashed, reason);
        }
        self.errors.lock().push(self.plan.redact(&format!("{error:#}")));
        self.load_over.cancel();
    }

    /// All that has gone wrong so far.
    pub(crate) fn error(&self) -> Option<String> {
        Some(self.errors.lock().join("\n")).filter(|text| !text.is_empty())
    }

    /// Whether the load was ended before its time, so that what was still to come is not missed.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.halted.is_cancelled() || self.stopped.load(Relaxed) || !self.errors.lock().is_empty()
    }

    /// Ends the load now, as if its time were up.
    pub(crate) fn stop_load(&self) {
        self.stopped.store(!self.load_over.is_cancelled(), Relaxed);
        self.load_over.cancel();
    }

    pub(crate) fn has_crashed(&self) -> bool {
        self.crashed.load(Relaxed)
    }

    pub(crate) fn was_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub(crate) fn broke_down(&self, kind: Breakdown, reason: &str) {
        self.recorder.fact(&Fact::Breakdown { kind, reason: self.plan.redact(reason) });
    }

    pub(crate) fn warn(&self, text: String) {
        self.remark(Fact::Warning { text: self.plan.redact(&text) });
    }

    pub(crate) fn cannot_see(&self, spot: BlindSpot) {
        self.remark(Fact::BlindSpot(BlindSpot { reason: self.plan.redact(&spot.reason), ..spot }));
    }

    /// Records the store's blind spots and warnings so far, and returns each of their texts once.
    pub(crate) fn ask_store_for_remarks(&self) -> Vec<String> {
        let (spots, warnings) = (self.store.blind_spots(), self.store.warnings());
        let texts = spots.iter().map(|spot| &spot.reason).chain(&warnings);
        let mut texts: Vec<String> = texts.map(|text| self.plan.redact(text)).collect();
        texts.dedup();
        spots.into_iter().for_each(|spot| self.cannot_see(spot));
        warnings.into_iter().for_each(|text| self.warn(text));
        texts
    }

    fn remark(&self, fact: Fact) {
        let mut known = self.remarks.lock();
        if !known.contains(&fact) {
            self.recorder.fact(&fact);
            known.push(fact);
        }
    }
}
