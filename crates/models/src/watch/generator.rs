//! The run's own probes of one group, and the revision that its watchers must reach.

use std::ops::Range;
use std::time::Instant;

use disorder_core::{Generator, Json, Kind, Outcome, Reply, Value, Values};

use super::request::{Action, Request};

/// A probe watches from here, which spares the store a search of its past.
const FAR_FUTURE: i64 = i32::MAX as i64;

pub(super) struct WatchGenerator {
    group: String,
    last_revision: Option<i64>,
}

impl WatchGenerator {
    pub(super) fn new(group: &str) -> Self {
        Self { group: group.to_owned(), last_revision: None }
    }
}

impl Generator for WatchGenerator {
    fn request(&mut self, kind: usize, values: &Values) -> Box<dyn disorder_core::Request> {
        let action = match kind {
            Kind::READ => Action::Watch { from: self.last_revision.unwrap_or(FAR_FUTURE), is_slow: false },
            _ => Action::Write(0, values.fresh()),
        };
        Box::new(Request { group: self.group.clone(), action })
    }

    fn learn(&mut self, _: &dyn disorder_core::Request, outcome: &Outcome<Reply>, _: Range<Instant>) {
        if let Outcome::Ok(Reply::Revision(revision)) = *outcome {
            self.last_revision = self.last_revision.max(Some(revision));
        }
    }

    /// The greatest revision.
    fn acknowledged(&self) -> Option<Value> {
        self.last_revision
    }

    /// A watcher that is behind holds on to its group.
    fn has_reached(&self, _: &Json, _: Option<Value>) -> bool {
        true
    }

    fn is_intact(&self, _: &Json) -> bool {
        true
    }
}
