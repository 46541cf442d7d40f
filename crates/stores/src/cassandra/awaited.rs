//! Acknowledged writes that may be only a hint, until a read finds them on a replica.

use std::collections::BTreeMap;

use disorder_harness::{Ability, Plan, Value};
use parking_lot::Mutex;

use super::CassandraConfig;
use super::level::Level;
use crate::setup::Setup;

/// Each write has a rank: its timestamp, or where coordinators stamp, the time at which it was sent. A key has
/// arrived once it holds a write that ranks no lower than any that was acknowledged, since no hint can then
/// change whether a write was lost. So one that a skewed clock has buried is not waited for.
#[derive(Default)]
pub(super) struct AwaitedWrites(Mutex<BTreeMap<String, Writes>>);

#[derive(Default)]
struct Writes {
    highest_acknowledged: Option<i64>,
    /// Ranks and values, from the highest acknowledged on. A delete has no value.
    sent: Vec<(i64, Option<Value>)>,
}

impl AwaitedWrites {
    /// `None` unless a hint can be a write's only copy: at ANY, or when the replicas that took the write lose
    /// it in a kill and its coordinator is not one of them.
    pub(super) fn if_needed(config: &CassandraConfig, plan: &Plan) -> Option<Self> {
        let kills = plan.needs().iter().any(|need| matches!(need, Ability::Restart | Ability::Wipe));
        let coordinators_lack_copies = config.replication_factor() < config.nodes();
        (config.write_level() == Level::Any || (kills && coordinators_lack_copies)).then(Self::default)
    }

    pub(super) fn sent(&self, key: &str, rank: i64, value: Option<Value>) {
        self.0.lock().entry(key.to_owned()).or_default().sent.push((rank, value));
    }

    pub(super) fn acknowledged(&self, key: &str, rank: i64) {
        let mut keys = self.0.lock();
        let writes = keys.entry(key.to_owned()).or_default();
        let highest = writes.highest_acknowledged.max(Some(rank));
        writes.highest_acknowledged = highest;
        writes.sent.retain(|(rank, _)| Some(*rank) >= highest);
    }

    /// Takes the newest value on any replica. No write may be in flight.
    pub(super) fn found(&self, key: &str, value: Option<Value>) {
        let mut keys = self.0.lock();
        let has_arrived = |writes: &Writes| {
            writes.sent.iter().any(|&(rank, sent)| sent == value && Some(rank) >= writes.highest_acknowledged)
        };
        if keys.get(key).is_some_and(has_arrived) {
            keys.remove(key);
        }
    }

    /// The keys that have not been seen to arrive.
    pub(super) fn keys(&self) -> Vec<String> {
        let keys = self.0.lock();
        keys.iter()
            .filter(|(_, writes)| writes.highest_acknowledged.is_some())
            .map(|(key, _)| key.clone())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Writes are a rank and whether it was acknowledged. Their values count from 1.
    fn arrives(writes: &[(i64, bool)], found: Option<Value>) -> bool {
        let awaited = AwaitedWrites::default();
        for (&(rank, acknowledged), value) in writes.iter().zip(1..) {
            awaited.sent("k", rank, Some(value));
            if acknowledged {
                awaited.acknowledged("k", rank);
            }
        }
        awaited.found("k", found);
        awaited.keys().is_empty()
    }

    #[test]
    fn a_key_is_awaited_until_it_holds_its_last_acknowledged_write_or_a_later_one() {
        let writes = [(10, true), (20, true), (30, false)];
        assert_eq!(
            [None, Some(1), Some(2), Some(3)].map(|it| arrives(&writes, it)),
            [false, false, true, true]
        );
        assert!(arrives(&[(10, false)], None));
    }

    #[test]
    fn a_write_from_a_slow_clock_is_not_awaited_and_does_not_stand_in_for_the_one_that_beats_it() {
        for acknowledged in [true, false] {
            assert!(arrives(&[(20, true), (10, acknowledged)], Some(1)));
            assert!(!arrives(&[(20, true), (10, acknowledged)], Some(2)));
        }
    }
}
