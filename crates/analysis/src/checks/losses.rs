//! When, and on which node, the lost writes were acknowledged, and how many more may have gone with them.

use std::{cmp::Reverse, collections::BTreeMap, ops::RangeInclusive};

use disorder_history::{History, Operation, OperationKind, Outcome};

use super::{Check, Keys, Report};
use crate::{Clock, KeySummary, Loss, key::Key};

const MOST_LISTED: usize = 20;
/// Lost writes that are closer together than this are one loss, whatever survived between them.
const LEAST_GAP_NS: u64 = 1_000_000_000;

#[derive(Clone, Default)]
pub(super) struct Losses {
    by_node: BTreeMap<Option<String>, Acknowledgements>,
}

/// When one node acknowledged writes whose fate is known.
#[derive(Clone, Default)]
struct Acknowledgements {
    lost: Vec<u64>,
    /// Writes that are still there, of keys on which no later one could have covered their loss.
    kept: Vec<u64>,
}

/// For each node, the stretches of time in which it was losing writes, in order.
pub(crate) type LossyPeriods = BTreeMap<Option<String>, Vec<RangeInclusive<u64>>>;

impl Check for Losses {
    const KEYS: Keys = Keys::All;

    fn add(&mut self, key: &Key, summary: &mut KeySummary) {
        for write in key.lost().iter().map(|&index| key.history.operation(index)) {
            self.of(write).lost.extend(write.finish());
        }
        let shows_every_loss = key.write_once || !key.scope.model.overwrites;
        let are_all_placed = summary.lost_writes == Some(key.lost().len() as u64);
        if shows_every_loss && are_all_placed && summary.possibly_lost_writes == 0 {
            // An overwrite that survived says nothing of the write before it. Elsewhere one write a key is sample enough.
            let kept = key.history.operations().enumerate().rfind(|&(index, it)| {
                it.kind() != OperationKind::Read && it.outcome() == Outcome::Ok && key.lost_of(index) == 0
            });
            kept.map(|(_, write)| write)
                .into_iter()
                .for_each(|write| self.of(write).kept.extend(write.finish()));
        }
    }

    fn merge(&mut self, other: Self) {
        for (node, other) in other.by_node {
            let known = self.by_node.entry(node).or_default();
            known.lost.extend(other.lost);
            known.kept.extend(other.kept);
        }
    }

    fn report(self, Report { summary, lossy_periods, .. }: &mut Report) {
        let timed = |time| (summary.clock == Clock::Nanoseconds).then_some(time);
        let mut losses = Vec::new();
        for (node, Acknowledgements { mut lost, mut kept }) in self.by_node {
            lost.sort_unstable();
            kept.sort_unstable();
            let kept_before = |time: u64| kept.partition_point(|&other| other < time);
            for times in lost.chunk_by(|&a, &b| b - a < LEAST_GAP_NS || kept_before(a) == kept_before(b)) {
                let (first, last) = (times[0], times[times.len() - 1]);
                let lost_writes = times.len() as u64;
                losses.push(Loss {
                    node: node.clone(),
                    start_ns: timed(first),
                    end_ns: timed(last),
                    lost_writes,
                });

                // The loss began after the last key that survived, and ended before the next.
                let from = kept[..kept_before(first)].last().map_or(0, |&time| time);
                let to = kept.get(kept_before(last)).map_or(u64::MAX, |&time| time);
                lossy_periods.entry(node.clone()).or_default().push(from..=to);
            }
        }
        losses.sort_by_key(|loss| Reverse(loss.lost_writes));
        losses.truncate(MOST_LISTED);
        losses.sort_by_key(|loss| loss.start_ns);
        summary.losses = losses;
    }
}

impl Losses {
    fn of(&mut self, write: Operation) -> &mut Acknowledgements {
        self.by_node.entry(write.node().map(str::to_owned)).or_default()
    }
}

/// Counts the load's writes that a node acknowledged while it was losing write-once keys, and that later
/// writes have covered. Nothing can tell whether they were lost too.
pub(super) fn count_unverifiable(
    history: &History,
    Report { summary, lossy_periods, past_writes, .. }: &mut Report,
) {
    let Some(write_once) = summary.write_once.filter(|keys| keys.lost_writes > 0) else { return };
    let in_lossy_period = |write: &Operation| {
        let periods = lossy_periods.iter().find(|(node, _)| node.as_deref() == write.node());
        periods.zip(write.finish()).is_some_and(|((_, periods), time)| {
            let next = periods.partition_point(|period| *period.end() < time);
            periods.get(next).is_some_and(|period| period.contains(&time))
        })
    };
    let writes = (history.keys().flat_map(|key| key.operations()))
        .filter(|operation| operation.kind() != OperationKind::Read && operation.outcome() == Outcome::Ok);
    let known_lost = summary.lost_writes.unwrap_or(0) - write_once.lost_writes;
    let periods =
        lossy_periods.iter().flat_map(|(node, periods)| periods.iter().map(move |time| (node, time)));
    let past: u64 = periods.map(|(node, time)| past_writes.during(node.as_deref(), time)).sum();
    summary.unverifiable_writes =
        (past + writes.filter(in_lossy_period).count() as u64).saturating_sub(known_lost);
}
