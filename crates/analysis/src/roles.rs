//! The roles that the nodes reported, as periods of time.

use std::{collections::BTreeMap, ops::Range};

use disorder_history::{NemesisEvent, Role};

use crate::Clock;

#[derive(Clone, Debug)]
pub(crate) struct Period<'h> {
    pub(crate) node: &'h str,
    pub(crate) role: Role,
    pub(crate) shard: Option<&'h str>,
    pub(crate) version: Option<&'h str>,
    /// A node's last role lasts to the end of time.
    pub(crate) time: Range<u64>,
}

/// Two nodes that led for the same keys at once.
pub(crate) struct Rivalry<'a> {
    /// In order of start.
    pub(crate) periods: [&'a Period<'a>; 2],
    pub(crate) time: Range<u64>,
}

pub(crate) struct Roles<'h> {
    /// By node, then by time.
    pub(crate) periods: Vec<Period<'h>>,
}

impl<'h> Roles<'h> {
    pub(crate) fn new(events: &'h [NemesisEvent], clock: Clock) -> Self {
        let mut by_node: BTreeMap<&str, Vec<Period>> = BTreeMap::new();
        for event in events.iter().filter(|_| clock == Clock::Nanoseconds) {
            let (Some(role), [node]) = (event.role, &event.nodes[..]) else { continue };
            let periods = by_node.entry(node).or_default();
            let mut start = event.since.unwrap_or(event.time);
            if let Some(last) = periods.last_mut() {
                start = start.max(last.time.start);
                last.time.end = start;
            }
            let (shard, version) = (event.shard.as_deref(), event.version.as_deref());
            periods.push(Period { node, role, shard, version, time: start..u64::MAX });
        }
        Self { periods: by_node.into_values().flatten().collect() }
    }

    pub(crate) fn of(&self, node: &str) -> &[Period<'h>] {
        let first = self.periods.partition_point(|period| period.node < node);
        &self.periods[first..self.periods.partition_point(|period| period.node <= node)]
    }

    pub(crate) fn leading(&self) -> impl Iterator<Item = &Period<'h>> {
        self.periods.iter().filter(|period| period.role.leads())
    }

    /// By shard, then by start.
    fn leading_by_shard(&self) -> Vec<&Period<'h>> {
        let mut leading: Vec<_> = self.leading().collect();
        leading.sort_by_key(|period| (period.shard, period.time.start));
        leading
    }

    /// Each leader against the one before it that stayed longest.
    pub(crate) fn rivalries(&self) -> Vec<Rivalry<'_>> {
        let mut rivalries = Vec::new();
        for shard in self.leading_by_shard().chunk_by(|a, b| a.shard == b.shard) {
            let mut old = shard[0];
            for &new in &shard[1..] {
                if new.time.start < old.time.end {
                    let time = new.time.start..old.time.end.min(new.time.end);
                    rivalries.push(Rivalry { periods: [old, new], time });
                }
                if new.time.end > old.time.end {
                    old = new;
                }
            }
        }
        rivalries
    }

    /// The times between one leader and the next for the same keys.
    fn vacancies(&self) -> Vec<Range<u64>> {
        let mut vacancies = Vec::new();
        for shard in self.leading_by_shard().chunk_by(|a, b| a.shard == b.shard) {
            let mut led_until = shard[0].time.end;
            for next in &shard[1..] {
                vacancies.extend((led_until < next.time.start).then_some(led_until..next.time.start));
                led_until = led_until.max(next.time.end);
            }
        }
        vacancies
    }

    /// When a node was out of service, or none led, or two at once.
    pub(crate) fn troubles(&self) -> Vec<Range<u64>> {
        let unhealthy = self.periods.iter().filter(|period| !period.role.is_healthy());
        let rivalries = self.rivalries().into_iter().map(|rivalry| rivalry.time);
        unhealthy.map(|period| period.time.clone()).chain(rivalries).chain(self.vacancies()).collect()
    }
}
