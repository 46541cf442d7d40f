//! How much of each measure a run could have shown. A limit beyond that is never met.

use super::Understatement;
use crate::{BlindSpot, Hidden, Summary, units};

/// What bounds the values that a run can show. Each field's default bounds nothing.
///
/// It is taken from a summary to judge limits, and can be filled in from a workload to warn of them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reach {
    /// The longest that any key is in use.
    pub key_life_ns: Option<u64>,
    /// Whether that is because keys are retired, and not because the load ends.
    pub keys_retired: bool,
    /// The most operations on any key.
    pub key_operations: Option<u64>,
    /// No read succeeds.
    pub no_reads: bool,
    /// The load writes nothing.
    pub no_writes: bool,
    /// Each client waits for an answer before its next operation falls due.
    pub unpaced: bool,
    /// The most writes on any key.
    key_writes: Option<u64>,
    /// Pairs of operations on the same key, over all keys.
    pairs: Option<u64>,
    /// Writes that the final reads could have missed.
    checked_writes: Option<u64>,
    /// Keys of which several copies were read.
    compared_keys: Option<u64>,
    blind_spots: Vec<BlindSpot>,
}

impl Reach {
    pub(crate) fn of(summary: &Summary) -> Self {
        let run = summary.run.as_ref();
        let mut reach = Self {
            no_reads: !summary.has_reads(),
            // A run writes each of its first keys before the load.
            no_writes: summary.writes.is_some_and(|writes| writes <= run.map_or(0, |run| run.key_count))
                || run.is_some_and(|run| run.achieved_rate > 0.0 && run.write_share == 0.0),
            unpaced: run.is_some_and(|run| {
                run.target_rate == 0.0 && summary.outcomes.answered() < summary.operations
            }),
            blind_spots: run.map_or(&summary.inherited_blind_spots, |run| &run.blind_spots).clone(),
            ..Self::default()
        };
        let write_once_keys = summary.write_once.map_or(0, |keys| keys.acknowledged);
        if write_once_keys == 0 && !summary.faults.is_empty() {
            let reason = "there are faults and no write-once keys, so later writes may have covered a loss";
            reach.blind_spots.push(BlindSpot::new(Hidden::LostWrites, reason));
        }
        if summary.keys.iter().all(|key| key.copies < Some(2) && !key.partly_checked) {
            reach.compared_keys = Some(0);
        }
        // A history that is merely short is all that there is to judge. A run could have been longer.
        if run.is_some() || summary.short_lived_keys {
            let keys = summary.key_totals();
            let known = |count: u64| (keys.keys > 0).then_some(count);
            reach.key_life_ns = summary.key_life_ns;
            reach.keys_retired = summary.short_lived_keys;
            reach.key_operations = known(keys.most_operations);
            reach.key_writes = known(keys.most_writes);
            reach.pairs = known(keys.pairs);
            reach.checked_writes = Some(write_once_keys.saturating_add(keys.writes));
            reach.compared_keys.get_or_insert(write_once_keys.saturating_add(keys.keys));
        }
        reach
    }

    /// Says that only one copy of each key can be read at the end.
    pub fn set_one_copy(&mut self) {
        self.compared_keys = Some(0);
    }

    fn hidden(&self, subject: Hidden) -> Option<Understatement> {
        let spot = self.blind_spots.iter().find(|spot| spot.hides == subject)?;
        Some(Understatement::always(&spot.reason))
    }

    /// No measure of disorder can be above its best without stale reads to see.
    fn stale_reads_hidden(&self) -> Option<Understatement> {
        if self.no_reads {
            Some(Understatement::always("there is no successful read that could be stale"))
        } else if self.no_writes {
            Some(Understatement::always("no write of the load takes effect, so there is none to miss"))
        } else {
            self.hidden(Hidden::StaleReads)
        }
    }

    fn key_size(&self, most: impl FnOnce(u64) -> u64) -> Option<Understatement> {
        let operations = self.key_operations?;
        let reason = format!("no key has more than {}", units::counted(operations, "operation"));
        Some(Understatement::above(most(operations) as f64, reason))
    }
}

pub(super) fn unbounded(_: &Reach) -> Option<Understatement> {
    None
}

pub(super) fn i(reach: &Reach) -> Option<Understatement> {
    reach.stale_reads_hidden().or_else(|| reach.key_size(|operations| operations.saturating_sub(1)))
}

pub(super) fn i_sum(reach: &Reach) -> Option<Understatement> {
    reach.stale_reads_hidden().or_else(|| reach.pairs.and_then(|pairs| reach.key_size(|_| pairs)))
}

pub(super) fn k(reach: &Reach) -> Option<Understatement> {
    let by_writes = reach.key_writes.map(|writes| {
        Understatement::above(
            writes as f64 + 1.0,
            format!("no key has more than {}", units::counted(writes, "write")),
        )
    });
    reach.stale_reads_hidden().or(by_writes).or_else(|| reach.key_size(|operations| operations))
}

pub(super) fn time(reach: &Reach) -> Option<Understatement> {
    reach.stale_reads_hidden().or_else(|| {
        let life = reach.key_life_ns? as f64;
        let fix = if reach.keys_retired { "let keys live longer" } else { "lengthen the load" };
        let reason = format!("no key is in use for more than {}; {fix}", units::duration(life));
        Some(Understatement::above(life, reason))
    })
}

pub(super) fn stale_reads(reach: &Reach) -> Option<Understatement> {
    reach.stale_reads_hidden()
}

pub(super) fn lost_writes(reach: &Reach) -> Option<Understatement> {
    reach.hidden(Hidden::LostWrites).or_else(|| {
        let writes = reach.checked_writes?;
        Some(Understatement::above(
            writes as f64,
            format!("the run made only {}", units::counted(writes, "write")),
        ))
    })
}

pub(super) fn diverged_keys(reach: &Reach) -> Option<Understatement> {
    reach.hidden(Hidden::Divergence).or_else(|| {
        Some(match reach.compared_keys? {
            0 => Understatement::always("only one copy of each key is read"),
            keys => Understatement::above(
                keys as f64,
                format!("the run has only {}", units::counted(keys, "key")),
            ),
        })
    })
}

/// A client that waits out a timeout adds one error, where it would have added thousands of successes.
pub(super) fn availability(reach: &Reach) -> Option<Understatement> {
    let reason = "without a `load.rate` few operations fall due during an outage; set one";
    reach.unpaced.then(|| Understatement::always(reason))
}
