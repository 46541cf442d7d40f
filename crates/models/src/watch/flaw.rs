//! The anomalies of watches.

use disorder_history::{Entry, Operation};

use super::ledger::Known;
use crate::MOST_QUOTED;

pub(super) const EVENT_MISSED: &str = "event_missed";
pub(super) const EVENT_REPEATED: &str = "event_repeated";
pub(super) const EVENT_OUT_OF_ORDER: &str = "event_out_of_order";
pub(super) const UNWRITTEN_VALUE: &str = "unwritten_value";
pub(super) const REVISION_WENT_BACK: &str = "revision_went_back";

/// The gravest first. A revision that went back also makes watchers miss events, so it is the better example.
pub(super) const KINDS: [&str; 5] =
    [REVISION_WENT_BACK, UNWRITTEN_VALUE, EVENT_MISSED, EVENT_REPEATED, EVENT_OUT_OF_ORDER];

/// What a watch got, and when.
#[derive(Clone, Copy)]
pub(super) struct Delivery<'h> {
    pub(super) watch: Operation<'h>,
    pub(super) poll: Operation<'h>,
    pub(super) entry: Entry<'h>,
}

#[derive(Clone, Copy)]
pub(super) enum Flaw<'h> {
    /// The `rival` has the same revision, or had been acknowledged with a greater one.
    WentBack {
        known: Known<'h>,
        rival: Known<'h>,
    },
    Unwritten(Delivery<'h>),
    /// The watch never got `count` writes, of which this is the `first`. The `poll` went past it, or was the last.
    Missed {
        watch: Operation<'h>,
        poll: Operation<'h>,
        first: Known<'h>,
        count: u64,
    },
    Repeated(Delivery<'h>, Known<'h>),
    /// It came after this, or else is below the watch's first revision.
    OutOfOrder(Delivery<'h>, Option<Delivery<'h>>),
}

impl Flaw<'_> {
    /// Its place among the [`KINDS`].
    pub(super) fn kind(&self) -> usize {
        match self {
            Self::WentBack { .. } => 0,
            Self::Unwritten(_) => 1,
            Self::Missed { .. } => 2,
            Self::Repeated(..) => 3,
            Self::OutOfOrder(..) => 4,
        }
    }
}

/// Those of one group, by kind: how many, and the first few.
#[derive(Default)]
pub(super) struct Flaws<'h> {
    pub(super) counts: [u64; KINDS.len()],
    first: [Vec<Flaw<'h>>; KINDS.len()],
}

impl<'h> Flaws<'h> {
    pub(super) fn add(&mut self, flaw: Flaw<'h>) {
        self.counts[flaw.kind()] += if let Flaw::Missed { count, .. } = flaw { count } else { 1 };
        let first = &mut self.first[flaw.kind()];
        first.extend((first.len() < MOST_QUOTED).then_some(flaw));
    }

    /// The gravest first.
    pub(super) fn examples(&self) -> impl Iterator<Item = &Flaw<'h>> {
        self.first.iter().flatten()
    }
}
