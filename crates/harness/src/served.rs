//! What the store has done for the load, and so must be able to do again at the end.

use disorder_cluster::NodeId;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

/// Which of the model's kinds of operation have succeeded, a bit for each.
pub(crate) struct Served {
    pub(crate) anywhere: AtomicU8,
    /// For the clients beside each node.
    pub(crate) before_faults: Vec<AtomicU8>,
    has_had_fault: AtomicBool,
}

impl Served {
    /// For clients beside so many nodes.
    pub(crate) fn new(nodes: usize) -> Self {
        let before_faults = (0..nodes).map(|_| AtomicU8::new(0)).collect();
        Self { anywhere: AtomicU8::new(0), before_faults, has_had_fault: AtomicBool::new(false) }
    }

    pub(crate) fn add(&self, home: NodeId, kind: usize) {
        let own = self.before_faults.get(home.0).filter(|_| !self.has_had_fault.load(Relaxed));
        // Only reading them keeps the clients from contending.
        for kinds in
            own.into_iter().chain([&self.anywhere]).filter(|kinds| (1 << kind) & !kinds.load(Relaxed) != 0)
        {
            kinds.fetch_or(1 << kind, Relaxed);
        }
    }

    pub(crate) fn fault_begins(&self) {
        self.has_had_fault.store(true, Relaxed);
    }
}
