//! The times of events whose order in the file is the truth, as in Jepsen's formats.

use super::Tally;
use super::units::duration;
use crate::EventKind;

/// Jepsen's threads take the time and then queue to record it, so it can step back by a pause of theirs.
/// A step of more than this, or more than a tenth of the history, is another clock.
const LARGEST_STEP: u64 = 1_000_000_000;

/// No time needs the top bit, so it marks an invocation.
const INVOCATION: u64 = 1 << 63;

#[derive(Default)]
pub(super) struct EventTimes {
    /// For each event, the latest time up to it.
    times: Vec<u64>,
    /// The indices of the nemesis's events.
    faults: Vec<usize>,
    first: Option<u64>,
    latest: u64,
    steps_back: Tally,
    /// The largest of them, and its line.
    largest_step: (u64, u64),
}

/// Times that agree with the order of the events.
pub(super) struct Agreed {
    pub times: Vec<u64>,
    pub largest_step: u64,
    pub warning: Option<String>,
}

impl EventTimes {
    pub(super) fn add(&mut self, time: u64, kind: EventKind, line: u64) {
        if time < self.latest {
            self.steps_back.add(line);
            self.largest_step = self.largest_step.max((self.latest - time, line));
        }
        self.first.get_or_insert(time);
        self.latest = self.latest.max(time);
        self.times.push(self.latest | if kind == EventKind::Invoke { INVOCATION } else { 0 });
    }

    pub(super) fn add_fault(&mut self) {
        self.faults.push(self.times.len());
        self.times.push(self.latest);
    }

    pub(super) fn has_times(&self) -> bool {
        self.first.is_some()
    }

    /// The time of the event with this number, in the file's unit.
    pub(super) fn of_event(&self, number: u64) -> u64 {
        self.times[number as usize - 1] & !INVOCATION
    }

    /// `scale` is the file's unit in nanoseconds. Without usable times, the error has any warning.
    pub(super) fn settle(mut self, scale: u64) -> Result<Agreed, Option<String>> {
        let span = self.latest - self.first.unwrap_or(self.latest);
        let (step, line) = self.largest_step;
        if step > span / 10 || step.saturating_mul(scale) > LARGEST_STEP {
            return Err(Some(order_only(line, "goes backwards")));
        }
        if span == 0 {
            return Err(None);
        }
        // Equal times mean "concurrent", but the file says which came first. So an invocation that ties
        // with an earlier completion moves a nanosecond on.
        let (mut last, mut earliest_invocation) = (0, 0);
        let mut faults = self.faults.iter().peekable();
        for (index, time) in self.times.iter_mut().enumerate() {
            if faults.next_if_eq(&&index).is_none() {
                last = last.max((*time & !INVOCATION).saturating_mul(scale));
                if *time & INVOCATION == 0 {
                    earliest_invocation = last.saturating_add(1);
                } else {
                    last = last.max(earliest_invocation);
                }
            }
            *time = last;
        }
        if last > i64::MAX as u64 {
            return Err(Some("the times are too large, so only the order of events is used".to_owned()));
        }
        let largest_step = step * scale;
        let warning = self.steps_back.warning(&format!(
            "the time steps back by at most {}; the order of events decides, and Δ and Γ may be off by as much",
            duration(largest_step)
        ));
        Ok(Agreed { times: self.times, largest_step, warning })
    }
}

pub(super) fn order_only(line: u64, flaw: &str) -> String {
    format!("line {line}: the time {flaw}, so only the order of events is used")
}
