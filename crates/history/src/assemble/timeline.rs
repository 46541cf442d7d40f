//! Decides what orders a history's events: their times, or their places in the file.

use crate::error::Refusal;
use crate::parse::{ClientEvent, Stamp};
use crate::{Clock, EventKind, Format};

/// Gives each event a moment as it arrives, and at the end says what the moments come to.
pub(super) struct Timeline {
    events: u64,
    rule: Rule,
    /// A JSON array before its first operation, which shows whether the events are ours or Jepsen's.
    unseen_array: bool,
}

enum Rule {
    /// JSON Lines before its first operation, which shows whether it has times.
    Undecided,
    /// JSON Lines with times. A moment is a time.
    Times,
    /// JSON Lines without times since this line. A moment is the event's number.
    NoTimes { first_line: u32 },
    /// Jepsen's formats. A moment is the event's number, and becomes a time if all times agree with it.
    Order(EventTimes),
    /// Jepsen's formats once a time has been found wanting.
    OrderOnly { warning: Option<String> },
}

/// The time of every event so far.
#[derive(Default)]
struct EventTimes {
    times: Vec<u64>,
    first_stamp: Option<u64>,
    last_stamp: u64,
    last_time: u64,
    earliest_invocation: u64,
}

/// How to turn moments into the history's times.
pub(super) struct Settled {
    pub clock: Clock,
    /// The time of each event, if moments are event numbers and must be replaced.
    pub times: Option<Vec<u64>>,
    pub warning: Option<String>,
}

impl Timeline {
    pub(super) fn new(format: Format) -> Self {
        let rule =
            if format == Format::JsonLines { Rule::Undecided } else { Rule::Order(EventTimes::default()) };
        Self { events: 0, rule, unseen_array: format == Format::JsonArray }
    }

    /// The number of the latest event, from 1.
    pub(super) fn events(&self) -> u64 {
        self.events
    }

    pub(super) fn client_moment(&mut self, event: &ClientEvent, line: u32) -> Result<u64, Refusal> {
        let (stamp, kind) = (event.time, event.kind);
        if std::mem::take(&mut self.unseen_array) && !event.indexed && matches!(stamp, Stamp::At(_)) {
            self.rule = Rule::Times;
        }
        self.events += 1;
        match (&mut self.rule, stamp) {
            (Rule::Times | Rule::Undecided, Stamp::At(time)) => {
                self.rule = Rule::Times;
                return Ok(time);
            }
            (Rule::Times | Rule::Undecided, Stamp::Negative) => {
                return Err(Refusal::at(line, "the time is negative; shift all times to start from 0"));
            }
            (Rule::Times, Stamp::Missing) => return Err(no_time(line)),
            (Rule::Undecided, Stamp::Missing) => self.rule = Rule::NoTimes { first_line: line },
            (Rule::NoTimes { first_line }, Stamp::At(_)) => return Err(no_time(*first_line)),
            (Rule::NoTimes { .. } | Rule::OrderOnly { .. }, _) => {}
            (Rule::Order(seen), _) => {
                if let Err(flaw) = seen.follow(stamp, kind) {
                    let warning = seen.first_stamp.map(|_| {
                        format!("line {line}: the time {flaw}, so only the order of events is used")
                    });
                    self.rule = Rule::OrderOnly { warning };
                }
            }
        }
        Ok(self.events)
    }

    /// A fault is not scored, so its time never costs the history its clock. Returns the event's number.
    pub(super) fn nemesis_moment(&mut self, stamp: Stamp) -> u64 {
        self.events += 1;
        if let Rule::Order(seen) = &mut self.rule {
            seen.times.push(if let Stamp::At(time) = stamp { time } else { seen.last_time });
        }
        self.events
    }

    pub(super) fn settle(self) -> Settled {
        let by_order = |warning| Settled { clock: Clock::EventOrder, times: None, warning };
        match self.rule {
            Rule::Times => Settled { clock: Clock::Nanoseconds, times: None, warning: None },
            Rule::Order(seen) if seen.first_stamp < Some(seen.last_stamp) => {
                Settled { clock: Clock::Nanoseconds, times: Some(seen.times), warning: None }
            }
            Rule::OrderOnly { warning } => by_order(warning),
            Rule::Undecided | Rule::NoTimes { .. } | Rule::Order(_) => by_order(None),
        }
    }
}

impl EventTimes {
    /// Equal times mean "concurrent", but the file says which came first. So an invocation that ties
    /// with an earlier completion moves a nanosecond on.
    fn follow(&mut self, stamp: Stamp, kind: EventKind) -> Result<(), &'static str> {
        let Stamp::At(stamp) = stamp else { return Err("is missing") };
        if stamp < self.last_stamp {
            return Err("goes backwards");
        }
        let mut time = stamp.max(self.last_time);
        if kind == EventKind::Invoke {
            time = time.max(self.earliest_invocation);
        } else {
            self.earliest_invocation = time + 1;
        }
        if time > i64::MAX as u64 {
            return Err("is too large");
        }
        self.first_stamp.get_or_insert(stamp);
        (self.last_stamp, self.last_time) = (stamp, time);
        self.times.push(time);
        Ok(())
    }
}

fn no_time(line: u32) -> Refusal {
    Refusal::at(line, "the event has no `time`, though other events have one")
}
