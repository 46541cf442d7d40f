//! Roughly when each node acknowledged the writes of keys that are gone when the history ends.

use std::{collections::BTreeMap, ops::RangeInclusive};

use disorder_history::{OperationKind, Outcome};

use super::{Check, Report};
use crate::{KeySummary, key::Key};

/// Writes are counted in steps of 2^26 ns, or 67 ms: 5 MB a day for a node that takes writes.
const STEP_BITS: u32 = 26;
const STEPS_A_PAGE: u64 = 256;

type Pages = BTreeMap<u64, [u32; STEPS_A_PAGE as usize]>;

#[derive(Clone, Default)]
pub(crate) struct PastWrites {
    by_node: BTreeMap<String, Pages>,
}

impl Check for PastWrites {
    fn add(&mut self, key: &Key, _: &mut KeySummary) {
        let operations = key.history.operations().take_while(|_| key.scope.goes_on);
        for write in operations.filter(|it| it.kind() != OperationKind::Read && it.outcome() == Outcome::Ok) {
            let (node, step) = (write.node().unwrap_or_default(), write.finish().unwrap_or(0) >> STEP_BITS);
            // Not through `entry`, which would copy the name for every write.
            match self.by_node.get_mut(node) {
                Some(pages) => count(pages, step, 1),
                None => count(self.by_node.entry(node.to_owned()).or_default(), step, 1),
            }
        }
    }

    fn merge(&mut self, other: Self) {
        for (node, pages) in other.by_node {
            let known = self.by_node.entry(node).or_default();
            steps(&pages, 0..=u64::MAX).for_each(|(step, writes)| count(known, step, writes));
        }
    }

    fn report(self, report: &mut Report) {
        report.past_writes = self;
    }
}

impl PastWrites {
    /// At most so many were acknowledged by `node` in this time.
    pub(crate) fn during(&self, node: Option<&str>, time: &RangeInclusive<u64>) -> u64 {
        let Some(pages) = self.by_node.get(node.unwrap_or_default()).filter(|_| !time.is_empty()) else {
            return 0;
        };
        steps(pages, time.start() >> STEP_BITS..=time.end() >> STEP_BITS)
            .map(|(_, count)| u64::from(count))
            .sum()
    }
}

fn count(pages: &mut Pages, step: u64, writes: u32) {
    let total = &mut pages.entry(step / STEPS_A_PAGE).or_insert([0; _])[(step % STEPS_A_PAGE) as usize];
    *total = total.saturating_add(writes);
}

fn steps(pages: &Pages, wanted: RangeInclusive<u64>) -> impl Iterator<Item = (u64, u32)> {
    let pages = pages.range(wanted.start() / STEPS_A_PAGE..=wanted.end() / STEPS_A_PAGE);
    let all = pages.flat_map(|(page, counts)| (page * STEPS_A_PAGE..).zip(counts.iter().copied()));
    all.filter(move |(step, count)| *count > 0 && wanted.contains(step))
}
