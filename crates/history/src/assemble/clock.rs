//! Turns the moments of operations and faults into times on the history's clock.

use rayon::prelude::*;

use super::timeline::Rule;
use super::units::{Extent, Units};
use crate::history::{Records, Timing};
use crate::parse::Stamp;
use crate::record::Record;
use crate::symbol::Symbols;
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
            timing: Timing {
                unit: units.of_bare_numbers(&decision),
                is_unit_assumed: units.is_assumed(&decision),
                unit_doubt: decision.doubt,
                ..timing.clone()
            },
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
                record.marks = record.marks.with_position(record.start);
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

/// Puts keys in their natural order.
pub(super) fn sort_keys(registers: &mut [Records], symbols: &Symbols) {
    let key = |index: u32| symbols.value(registers[index as usize].key);
    let rank = |index: u32| {
        let rank = key(index).rough_rank();
        ([(rank >> 64) as u64, rank as u64], index)
    };
    let mut order: Vec<_> =
        (0..registers.len() as u32).into_par_iter().with_min_len(4096).map(rank).collect();
    order.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| key(a.1).cmp(&key(b.1))));
    let mut order: Vec<u32> = order.into_iter().map(|(_, index)| index).collect();
    // In place, one cycle at a time, since a second list would be as large as the first.
    for first in 0..order.len() {
        let mut place = first;
        while let source = std::mem::replace(&mut order[place], place as u32) as usize
            && source != first
            && source != place
        {
            registers.swap(place, source);
            place = source;
        }
    }
}

/// Puts each key's operations in order of their moments.
pub(super) fn sort(registers: &mut [Records]) {
    let sort = |register: &mut Records| {
        for records in [&mut register.operations, &mut register.final_reads] {
            // The few bytes of a small key are not worth a call to the allocator.
            records.shrink_to(16);
            sort_nearly_sorted(records);
        }
    };
    match registers {
        [only] => sort(only),
        many => many.par_iter_mut().for_each(sort),
    }
}

/// Operations come in the order in which they ended, so most are in place or nearly.
fn sort_nearly_sorted(records: &mut [Record]) {
    let order = |record: &Record| (record.start, record.marks.position(), record.process);
    let mut moves_left = 8 * records.len();
    for next in 1..records.len() {
        let record = records[next];
        let later = records[..next].iter().rev().take_while(|other| order(other) > order(&record)).count();
        if later > moves_left {
            return records.sort_unstable_by_key(order);
        } else if later > 0 {
            moves_left -= later;
            records.copy_within(next - later..next, next - later + 1);
            records[next - later] = record;
        }
    }
}

/// Goes by an even sample of the operations, which are in order, and by each key's first and last.
fn extent(registers: &[Records], time: impl Fn(u64) -> u64 + Sync) -> Extent {
    const SAMPLE: usize = 1000;

    // The end of an operation that timed out says nothing of the store, and may be made up.
    let end = |record: &Record| {
        time(if record.marks.outcome() == Outcome::Unknown { record.start } else { record.ended() })
    };
    let lists = registers.iter().map(|register| &register.operations);
    let count: usize = lists.clone().map(Vec::len).sum();
    let sample = lists.clone().flatten().step_by(count / SAMPLE + 1);
    let mut durations: Vec<u64> = sample
        .filter(|record| record.marks.outcome() == Outcome::Ok)
        .map(|record| end(record) - time(record.start))
        .collect();
    durations.sort_unstable();
    let ends = registers.par_iter().with_min_len(4096).filter_map(|register| {
        Some((time(register.operations.first()?.start), end(register.operations.last()?)))
    });
    let (first, last) = ends.reduce_with(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    Extent { first, last, typical: durations.get(durations.len() / 2).copied().unwrap_or(last - first) }
}
