//! Decides what orders a history's events: their times, or their places in the file.

use super::event_times::{EventTimes, order_only};
use crate::Format;
use crate::error::Refusal;
use crate::parse::{ClientEvent, Stamp, Syntax};

/// Gives each event a moment as it arrives, and at the end says what the moments are.
pub(super) struct Timeline {
    events: u64,
    rule: Rule,
    /// A JSON array before its first operation, which shows whether the events are ours or Jepsen's.
    unseen_array: bool,
}

pub(super) enum Rule {
    /// JSON Lines before its first operation, which shows whether it has times.
    Undecided,
    /// JSON Lines with times, or whole operations. A moment is a time.
    Times,
    /// JSON Lines without times since this line. A moment is the event's number.
    NoTimes { first_line: u64 },
    /// Jepsen's formats. A moment is the event's number, and becomes a time if the times allow it.
    Order(EventTimes),
    /// Jepsen's formats once a time is missing.
    OrderOnly { warning: Option<String> },
}

impl Timeline {
    pub(super) fn new(syntax: &Syntax) -> Self {
        let rule = match syntax {
            Syntax::Events(Format::JsonLines) => Rule::Undecided,
            Syntax::Table(header) if header.has_events() => Rule::Undecided,
            Syntax::Events(_) => Rule::Order(EventTimes::default()),
            Syntax::Operations(_) | Syntax::Table(_) => Rule::Times,
        };
        Self { events: 0, rule, unseen_array: matches!(syntax, Syntax::Events(Format::JsonArray)) }
    }

    /// The number of the latest event, from 1.
    pub(super) fn events(&self) -> u64 {
        self.events
    }

    #[inline]
    pub(super) fn client_moment(&mut self, event: &ClientEvent, line: u64) -> Result<u64, Refusal> {
        let (stamp, kind) = (event.time, event.kind);
        if std::mem::take(&mut self.unseen_array) && !event.indexed && matches!(stamp, Stamp::At(_)) {
            self.rule = Rule::Times;
        }
        self.events += 1;
        match (&mut self.rule, stamp) {
            (Rule::Times, Stamp::At(time)) => return Ok(time),
            (Rule::Undecided, Stamp::At(time)) => {
                self.rule = Rule::Times;
                return Ok(time);
            }
            (Rule::Times | Rule::Undecided, Stamp::Negative) => return Err(negative_time(line)),
            (Rule::Times, _) => return Err(no_time(line)),
            (Rule::Undecided, _) => self.rule = Rule::NoTimes { first_line: line },
            (Rule::NoTimes { first_line }, Stamp::At(_)) => return Err(no_time(*first_line)),
            (Rule::NoTimes { .. } | Rule::OrderOnly { .. }, _) => {}
            (Rule::Order(seen), Stamp::At(time)) => seen.add(time, kind, line),
            (Rule::Order(seen), _) => {
                let warning = seen.has_times().then(|| order_only(line, "is missing"));
                self.rule = Rule::OrderOnly { warning };
            }
        }
        Ok(self.events)
    }

    /// A fault is not scored, so its time never costs the history its clock. Returns the event's number.
    pub(super) fn nemesis_moment(&mut self) -> u64 {
        self.events += 1;
        if let Rule::Order(seen) = &mut self.rule {
            seen.add_fault();
        }
        self.events
    }

    pub(super) fn goes_by_times(&self) -> bool {
        matches!(self.rule, Rule::Times)
    }

    pub(super) fn finish(&mut self) -> Rule {
        std::mem::replace(&mut self.rule, Rule::Undecided)
    }
}

pub(super) fn negative_time(line: u64) -> Refusal {
    Refusal::at(line, "the time is negative; shift all times to start from 0")
}

fn no_time(line: u64) -> Refusal {
    Refusal::at(line, "the event has no `time`, though other events have one")
}
