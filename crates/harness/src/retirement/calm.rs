//! Tells whether a fault holds, or the store is still recovering from one.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::faults::Nemesis;
use crate::traffic::Traffic;

/// A recovery is over after so long without an error.
const QUIET: Duration = Duration::from_secs(2);

pub(super) struct Calm<'a> {
    nemesis: &'a Nemesis<'a>,
    traffic: &'a Traffic,
    /// Errors that go on for longer are no part of a recovery.
    longest_recovery: Duration,
    /// The faults and the errors that had been seen at the last look.
    faults: u64,
    errors: u64,
    /// When a fault last held, and when its errors last went on.
    trouble: Option<(Instant, Instant)>,
}

impl<'a> Calm<'a> {
    pub(super) fn new(nemesis: &'a Nemesis<'a>, traffic: &'a Traffic, longest_recovery: Duration) -> Self {
        Self { nemesis, traffic, longest_recovery, faults: 0, errors: 0, trouble: None }
    }

    /// Takes another look, and says whether a fault has held since the last.
    pub(super) fn has_seen_fault(&mut self) -> bool {
        let (seen, now) = (!self.goes_on(), Instant::now());
        let errors = self.traffic.failed.load(Relaxed);
        if seen {
            self.trouble = Some((now, now));
        } else if errors > self.errors && !self.has_recovered() {
            self.trouble = self.trouble.map(|(fault, _)| (fault, now));
        }
        (self.faults, self.errors) = (self.nemesis.begun(), errors);
        seen
    }

    /// Whether no fault holds, nor has begun since the last look.
    pub(super) fn goes_on(&self) -> bool {
        !self.nemesis.is_active() && self.nemesis.begun() == self.faults
    }

    pub(super) fn has_recovered(&self) -> bool {
        self.trouble
            .is_none_or(|(fault, error)| error.elapsed() > QUIET || fault.elapsed() > self.longest_recovery)
    }
}
