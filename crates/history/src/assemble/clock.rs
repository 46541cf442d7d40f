//! Turns the moments of operations and faults into times on the history's clock.

use rayon::prelude::*;

use super::timeline::Rule;
use super::units::{Extent, Units};
use crate::history::{Records, Timing};
use crate::operation::Record;
use crate::parse::Stamp;
use crate::{Clock, NemesisEvent, Outcome, TimeUnit};

/// How to turn moments into the history's times.
pub(super) struct Settled {
    pub clock: Clock,
    pub timing: Timing,
    pub warnings: Vec<String>,
    /// The time of each event, if moments are event numbers and must be replaced.
    times: Option<Vec<u64>>,
    /// The nanoseconds in one unit of the file's times.
    scale: u64,
}

impl Settled {
    pub(super) fn new(rule: Rule, units: &Units, registers: &[Records]) -> Self {
        let timing = Timing {
            is_jepsens: matches!(rule, Rule::Order(_) | Rule::OrderOnly { .. }),
            ..Timing::default()
        };
        let by_order = |warning: Option<String>| Self {
            clock: Clock::EventOrder,
            timing: timing.clone(),
            warnings: warning.into_iter().collect(),
            times: None,
            scale: 1,
        };
        let decision = match &rule {
            Rule::Times => units.decide(extent(registers, |time| time)),
            Rule::Order(seen) => units.decide(extent(registers, |number| seen.of_event(number))),
            Rule::OrderOnly { warning } => return by_order(warning.clone()),
            Rule::Undecided | Rule::NoTimes { .. } => return by_order(None),
        };
        let mut settled = Self {
            clock: Clock::Nanoseconds,
            timing: Timing { unit_doubt: decision.doubt, ..timing.clone() },
            warnings: decision.warning.into_iter().collect(),
            times: None,
            scale: decision.convert_from.map_or(1, TimeUnit::nanoseconds),
        };
        if let Rule::Order(seen) = rule {
            let agreed = match seen.settle(settled.scale) {
                Ok(agreed) => agreed,
                Err(warning) => return by_order(warning),
            };
            settled.times = Some(agreed.times);
            settled.timing.largest_step_back = agreed.largest_step;
            settled.warnings.extend(agreed.warning);
        }
        settled
    }

    /// Whether the moments are times, and not the numbers of events.
    pub(super) fn times_decide(&self) -> bool {
        self.clock == Clock::Nanoseconds && self.times.is_none()
    }

    /// With `number_events`, an operation's position becomes the number of its invocation.
    pub(super) fn apply(&self, registers: &mut [Records], number_events: bool) {
        if self.times.is_none() && self.scale == 1 && !number_events {
            return;
        }
        let time = |moment: u64| match &self.times {
            _ if moment == Record::NEVER => moment,
            Some(times) => times[moment as usize - 1],
            None => self.scaled(moment),
        };
        for record in registers.iter_mut().flat_map(Records::all_mut) {
            if number_events {
                record.position = record.start as u32;
            }
            (record.start, record.finish) = (time(record.start), time(record.finish));
        }
    }

    /// Each event's `time` is its number so far.
    pub(super) fn nemesis(&self, events: Vec<(NemesisEvent, Stamp)>) -> Vec<NemesisEvent> {
        let mut last_time = 0;
        let mut timed = Vec::with_capacity(events.len());
        for (event, stamp) in events {
            last_time = match (self.clock, &self.times, stamp) {
                (Clock::EventOrder, _, _) => event.time,
                (_, _, Stamp::At(time)) => self.scaled(time),
                (_, Some(times), _) => times[event.time as usize - 1],
                (_, None, _) => last_time,
            };
            let since = event.since.map(|since| self.scaled(since));
            timed.push(NemesisEvent { time: last_time, since, ..event });
        }
        timed.sort_by_key(|event| event.time);
        timed
    }

    fn scaled(&self, time: u64) -> u64 {
        time.saturating_mul(self.scale).min(i64::MAX as u64)
    }
}

/// Puts each key's operations in order of their moments.
pub(super) fn sort(registers: &mut [Records]) {
    let sort = |register: &mut Records| {
        for records in [&mut register.operations, &mut register.final_reads] {
            records.shrink_to_fit();
            records.sort_unstable_by_key(|record| (record.start, record.position, record.process));
        }
    };
    match registers {
        [only] => sort(only),
        many => many.par_iter_mut().for_each(sort),
    }
}

/// Goes by an even sample of the operations, which are in order, and by each key's first and last.
fn extent(registers: &[Records], time: impl Fn(u64) -> u64) -> Extent {
    const SAMPLE: usize = 1000;

    // The end of an operation that timed out says nothing of the store, and may be made up.
    let end = |record: &Record| {
        time(if record.outcome == Outcome::Unknown { record.start } else { record.ended() })
    };
    let lists = registers.iter().map(|register| &register.operations);
    let count: usize = lists.clone().map(Vec::len).sum();
    let sample = lists.clone().flatten().step_by(count / SAMPLE + 1);
    let mut durations: Vec<u64> = sample
        .filter(|record| record.outcome == Outcome::Ok)
        .map(|record| end(record) - time(record.start))
        .collect();
    durations.sort_unstable();
    let first =
        lists.clone().filter_map(|list| list.first()).map(|record| time(record.start)).min().unwrap_or(0);
    let last = lists.filter_map(|list| list.last()).map(end).max().unwrap_or(0);
    Extent { first, last, typical: durations.get(durations.len() / 2).copied().unwrap_or(last - first) }
}
