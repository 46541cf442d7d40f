//! What the parts of one run share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio_util::sync::CancellationToken;

use crate::keys::Keys;
use crate::placement::SharedConditions;
use crate::recorder::Recorder;
use crate::write_once::WriteOnceKeys;
use crate::{Breakdown, Caution, Plan, Store, Value};

/// Independent uses of the seed: adding a client changes no fault, and the other way round.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Operations,
    Routing,
    Fault,
    WriteOnceRouting,
}

pub(crate) struct RunContext {
    pub(crate) store: Arc<dyn Store>,
    pub(crate) plan: Plan,
    pub(crate) recorder: Recorder,
    pub(crate) keys: Keys,
    pub(crate) write_once_keys: WriteOnceKeys,
    pub(crate) conditions: SharedConditions,
    /// The run is being cut short, by an error or an interrupt.
    pub(crate) halted: CancellationToken,
    /// The load has run its course, or was cut short.
    pub(crate) load_over: CancellationToken,
    pub(crate) errors: Mutex<Vec<String>>,
    /// Set if the first error was the store's own doing.
    pub(crate) breakdown: Mutex<Option<Breakdown>>,
    pub(crate) cautions: Mutex<Vec<Caution>>,
    stopped: AtomicBool,
    last_value: AtomicI64,
    processes: AtomicU64,
}

impl RunContext {
    pub(crate) fn new(store: Arc<dyn Store>, plan: &Plan, recorder: Recorder) -> Self {
        let halted = CancellationToken::new();
        Self {
            store,
            plan: plan.clone(),
            recorder,
            keys: Keys::new(plan),
            write_once_keys: WriteOnceKeys::default(),
            conditions: SharedConditions::default(),
            load_over: halted.child_token(),
            halted,
            errors: Mutex::default(),
            breakdown: Mutex::default(),
            cautions: Mutex::default(),
            stopped: AtomicBool::new(false),
            last_value: AtomicI64::new(0),
            processes: AtomicU64::new(plan.load.clients as u64),
        }
    }

    pub(crate) fn seed(&self, stream: Stream, index: usize) -> u64 {
        let words = [self.plan.seed, stream as u64, index as u64, 0].map(u64::to_le_bytes);
        let mut key = [0; 32];
        key.copy_from_slice(words.as_flattened());
        StdRng::from_seed(key).random()
    }

    pub(crate) fn fresh_value(&self) -> Value {
        self.last_value.fetch_add(1, Relaxed) + 1
    }

    /// A process id above those that the clients start with.
    pub(crate) fn fresh_process(&self) -> u64 {
        self.processes.fetch_add(1, Relaxed)
    }

    /// Halts the run with an error. One that is the store's own doing has a [`Breakdown`] as its context.
    pub(crate) fn fail(&self, error: &anyhow::Error) {
        if !self.halted.is_cancelled() {
            *self.breakdown.lock() = error.downcast_ref().copied();
        }
        self.end_load(error);
        self.halted.cancel();
    }

    /// Ends the load with an error that leaves the store fit for the final reads, which may still prove a loss.
    pub(crate) fn end_load(&self, error: &anyhow::Error) {
        self.errors.lock().push(self.plan.redact(&format!("{error:#}")));
        self.load_over.cancel();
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

    pub(crate) fn was_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub(crate) fn warn(&self, warning: String) {
        self.caution(Caution::note(warning));
    }

    /// Keeps a caution, and returns its text unless it was known.
    pub(crate) fn caution(&self, caution: Caution) -> Option<String> {
        let caution = Caution { text: self.plan.redact(&caution.text), ..caution };
        let mut known = self.cautions.lock();
        let is_new = known.iter().all(|other| other.text != caution.text);
        if !known.contains(&caution) {
            known.push(caution.clone());
        }
        is_new.then_some(caution.text)
    }
}
