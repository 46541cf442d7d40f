//! Every node's copy of one key, read while the load goes on.

use std::time::Instant;

use disorder_core::{Json, Key};
use disorder_history::{Event, EventKind};
use futures_util::future::join_all;

use crate::context::RunContext;
use crate::final_reads::{in_time, invocation};
use crate::{Node, damage};

/// Each with when it was asked for, and when it came.
pub(super) struct Copies(Vec<(Node, Json, [Instant; 2])>);

impl Copies {
    /// `None` unless every holder answers. A model with a script has none to read.
    pub(super) async fn read(context: &RunContext, key: &Key) -> Option<Self> {
        if context.plan.load.model.script.is_some() {
            return Some(Self(Vec::new()));
        }
        let holders = in_time(context, damage::holders(context, &key.name)).await.ok()?;
        let read = async |node: Node| {
            let start = Instant::now();
            let value = in_time(context, context.read_copy(&node, &key.name)).await.ok()?;
            Some((node, value, [start, Instant::now()]))
        };
        let copies: Option<Vec<_>> = join_all(holders.into_iter().map(read)).await.into_iter().collect();
        copies.filter(|copies| !copies.is_empty()).map(Self)
    }

    /// Null stands in for the lack of any.
    pub(super) fn values(&self) -> impl Iterator<Item = &Json> {
        self.0.iter().map(|(_, value, _)| value).chain(self.0.is_empty().then_some(&Json::Null))
    }

    /// Whether they agree on a value that loses no write.
    pub(super) fn are_intact(&self, key: &Key) -> bool {
        let first = self.values().next().unwrap_or(&Json::Null);
        self.values().all(|value| value == first) && key.generator.lock().is_intact(first)
    }

    pub(super) fn record_as_final(&self, context: &RunContext, key: &Key) {
        for &(ref node, ref value, [start, finish]) in &self.0 {
            let invocation = invocation(context, node, &key.name);
            let completion = Event { kind: EventKind::Ok, value, ..invocation };
            context.recorder.past_operation([(invocation, start), (completion, finish)]);
        }
    }
}
