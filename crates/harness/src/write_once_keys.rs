//! The names of the write-once keys that a run has used.

use parking_lot::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The keys whose write was begun.
#[derive(Default)]
pub(crate) struct WriteOnceKeys {
    pub(crate) next: AtomicUsize,
    pub(crate) acknowledged: Mutex<Vec<usize>>,
}

pub(crate) fn name(number: usize) -> String {
    format!("once{number}")
}

impl WriteOnceKeys {
    /// Those that may exist.
    pub(crate) fn attempted(&self) -> impl Iterator<Item = String> + use<> {
        (0..self.next.load(Relaxed)).map(name)
    }

    /// Those that must.
    pub(crate) fn acknowledged(&self) -> impl Iterator<Item = String> + use<> {
        self.acknowledged.lock().clone().into_iter().map(name)
    }
}
