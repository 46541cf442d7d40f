//! How long keys were in use, since no read can be seen to lag by more.

use super::{Check, Report};
use crate::{Clock, KeySummary, key::Key};

#[derive(Clone)]
pub(super) struct KeyLife {
    longest: u64,
    first_start: u64,
    last_start: u64,
}

impl Default for KeyLife {
    fn default() -> Self {
        Self { longest: 0, first_start: u64::MAX, last_start: 0 }
    }
}

impl Check for KeyLife {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        let mut starts = key.history.operations().map(|operation| operation.start());
        let Some(first_start) = starts.next() else { return };
        let last_start = starts.next_back().unwrap_or(first_start);
        self.merge(Self { longest: last_start - first_start, first_start, last_start });
    }

    fn merge(&mut self, other: Self) {
        self.longest = self.longest.max(other.longest);
        self.first_start = self.first_start.min(other.first_start);
        self.last_start = self.last_start.max(other.last_start);
    }

    fn report(self, Report { summary, .. }: &mut Report) {
        summary.key_life_ns = (summary.clock == Clock::Nanoseconds).then_some(self.longest);
        // Keys that are used throughout still begin and end a little apart.
        summary.short_lived_keys = self.longest < self.last_start.saturating_sub(self.first_start) / 3 * 2;
    }
}
