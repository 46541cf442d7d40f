//! Holds what each watch got to the writes that it should have got.

use std::collections::BTreeSet;

use disorder_history::{Operation, OperationKind, Outcome, Subhistory, Value};
use rustc_hash::FxHashMap;

use super::flaw::{Delivery, Flaw, Flaws};
use super::ledger::{Known, Ledger};
use super::vocabulary::{DRAIN, SLOW_WATCH, WATCH};

/// What the watches of some groups come to, apart from their anomalies.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) watches: u64,
    pub(super) events: u64,
    /// The longest from a write's acknowledgement to the end of the poll that brought it.
    pub(super) lag: u64,
    /// The same without the time just before that poll, in which the watcher was not asking.
    pub(super) least_lag: u64,
    /// Whether some event counts towards those.
    pub(super) has_lag: bool,
    pub(super) has_drain: bool,
    /// Whether some watch ended without a write that had been acknowledged before its last poll.
    pub(super) ends_behind: bool,
    /// Whether a drain did, though the store had not settled.
    pub(super) is_drain_in_doubt: bool,
}

impl Tally {
    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            watches: self.watches + other.watches,
            events: self.events + other.events,
            lag: self.lag.max(other.lag),
            least_lag: self.least_lag.max(other.least_lag),
            has_lag: self.has_lag || other.has_lag,
            has_drain: self.has_drain || other.has_drain,
            ends_behind: self.ends_behind || other.ends_behind,
            is_drain_in_doubt: self.is_drain_in_doubt || other.is_drain_in_doubt,
        }
    }
}

/// One watch, as far as it has been read.
struct Stream<'h> {
    watch: Operation<'h>,
    from: i64,
    /// The event with the greatest revision, and the greatest notice.
    highest: Option<Delivery<'h>>,
    notice: Option<Delivery<'h>>,
    /// The places in the ledger of the writes that it got.
    got: BTreeSet<usize>,
    /// The first place from which it has passed over nothing. `None` after a poll whose answer is unknown, which may
    /// have taken events with it.
    next: Option<usize>,
    /// The places that it has passed over, and the poll in which it did.
    gaps: Vec<(std::ops::Range<usize>, Operation<'h>)>,
    last_poll: Option<Operation<'h>>,
}

pub(super) struct Streams<'a, 'h> {
    ledger: &'a Ledger<'h>,
    /// Each time of an acknowledgement, with how much of the ledger is owed after it.
    owed: Vec<(u64, usize)>,
    is_settled: bool,
    flaws: Flaws<'h>,
    tally: Tally,
}

impl<'a, 'h> Streams<'a, 'h> {
    pub(super) fn check(
        group: Subhistory<'h>,
        ledger: &'a Ledger<'h>,
        is_settled: bool,
    ) -> (Flaws<'h>, Tally) {
        let times = ledger.0.iter().zip(1..).filter_map(|(known, owed)| Some((known.acknowledged()?, owed)));
        let mut owed = Vec::from_iter(times);
        owed.sort_unstable();
        (1..owed.len()).for_each(|place| owed[place].1 = owed[place].1.max(owed[place - 1].1));
        let mut streams = Self { ledger, owed, is_settled, flaws: Flaws::default(), tally: Tally::default() };

        let mut open = FxHashMap::<u32, Stream>::default();
        for operation in group.operations().filter(|it| it.kind() == OperationKind::Read) {
            let process = operation.process_id();
            if !matches!(operation.function(), WATCH | SLOW_WATCH) {
                open.get_mut(&process).into_iter().for_each(|stream| streams.poll(stream, operation));
            } else if operation.outcome() != Outcome::Fail {
                let stream = streams.begin(operation);
                open.insert(process, stream).into_iter().for_each(|old| streams.end(old));
            }
        }
        let mut last = Vec::from_iter(open.into_values());
        last.sort_unstable_by_key(|stream| stream.watch.place_in_file());
        last.into_iter().for_each(|stream| streams.end(stream));
        (streams.flaws, streams.tally)
    }

    fn begin(&mut self, watch: Operation<'h>) -> Stream<'h> {
        let from = if let Value::Integer(from) = watch.value() { Some(from) } else { None };
        self.tally.watches += u64::from(from.is_some());
        Stream {
            watch,
            from: from.unwrap_or(0),
            highest: None,
            notice: None,
            got: BTreeSet::new(),
            next: from.map(|from| self.ledger.before(from)),
            gaps: Vec::new(),
            last_poll: None,
        }
    }

    fn poll(&mut self, stream: &mut Stream<'h>, poll: Operation<'h>) {
        let Some(finish) = poll.finish().filter(|_| poll.outcome() == Outcome::Ok) else {
            self.note_outstanding(stream);
            stream.next = None;
            return;
        };
        for entry in poll.entries() {
            let delivery = Delivery { watch: stream.watch, poll, entry };
            if entry.change.is_none() {
                stream.pass(self.ledger.before(entry.revision + 1), poll);
                stream.notice =
                    stream.notice.filter(|it| it.entry.revision >= entry.revision).or(Some(delivery));
            } else if let Some(place) = self.ledger.find(entry, finish) {
                self.event(stream, delivery, place);
            } else {
                self.flaws.add(Flaw::Unwritten(delivery));
            }
        }
        stream.last_poll = Some(poll);
        if poll.function() == DRAIN && stream.next.is_some() {
            let owed = self.owed_by(poll.start());
            self.tally.has_drain = true;
            self.tally.is_drain_in_doubt |= !self.is_settled && stream.next < Some(owed);
            stream.pass(if self.is_settled { owed } else { 0 }, poll);
        }
    }

    fn event(&mut self, stream: &mut Stream<'h>, delivery: Delivery<'h>, place: usize) {
        let (known, revision) = (self.ledger.0[place], delivery.entry.revision);
        self.tally.events += 1;
        if !stream.got.insert(place) {
            return self.flaws.add(Flaw::Repeated(delivery, known));
        }
        let passed = (stream.notice.filter(|notice| revision <= notice.entry.revision))
            .or(stream.highest.filter(|highest| revision < highest.entry.revision));
        if passed.is_some() || revision < stream.from {
            return self.flaws.add(Flaw::OutOfOrder(delivery, passed));
        }
        stream.highest = Some(delivery);
        // Up to its own place, and then past any write that shares its revision.
        stream.pass(place, delivery.poll);
        stream.next = stream.next.max(Some(place + 1));
        stream.pass(self.ledger.before(revision + 1), delivery.poll);

        let asked_since = stream.last_poll.unwrap_or(stream.watch).finish().unwrap_or(u64::MAX);
        self.note_lag(stream, known, delivery.poll, asked_since..delivery.poll.start());
    }

    /// `known` had not come before the end of `poll`, and the watcher was `idle` before that.
    fn note_lag(&mut self, stream: &Stream, known: Known, poll: Operation, idle: std::ops::Range<u64>) {
        // What was written before the watch began is a replay.
        let began = stream.watch.finish().filter(|_| stream.watch.function() == WATCH).unwrap_or(u64::MAX);
        let Some(acknowledged) = known.acknowledged().filter(|&time| time >= began) else { return };
        let lag = poll.finish().unwrap_or(0).saturating_sub(acknowledged);
        let idle = idle.end.saturating_sub(idle.start.max(acknowledged));
        self.tally = self.tally.merge(Tally {
            lag,
            least_lag: lag.saturating_sub(idle),
            has_lag: true,
            ..Tally::default()
        });
    }

    /// A watch that ends has been waiting for the next write since that was acknowledged.
    fn note_outstanding(&mut self, stream: &Stream) {
        let Some((next, poll)) = stream.next.zip(stream.last_poll) else { return };
        if next < self.owed_by(poll.start()) {
            self.tally.ends_behind = true;
            self.note_lag(stream, self.ledger.0[next], poll, 0..0);
        }
    }

    fn owed_by(&self, time: u64) -> usize {
        self.owed[..self.owed.partition_point(|&(acknowledged, _)| acknowledged < time)]
            .last()
            .map_or(0, |it| it.1)
    }

    /// What came late is out of order, and was not missed.
    fn end(&mut self, stream: Stream<'h>) {
        self.note_outstanding(&stream);
        for (gap, poll) in stream.gaps {
            let count = (gap.len() - stream.got.range(gap.clone()).count()) as u64;
            if let Some(first) = gap.into_iter().find(|place| !stream.got.contains(place)) {
                self.flaws.add(Flaw::Missed {
                    watch: stream.watch,
                    poll,
                    first: self.ledger.0[first],
                    count,
                });
            }
        }
    }
}

impl<'h> Stream<'h> {
    /// By the end of `poll` it should have had every write before the place `end`.
    fn pass(&mut self, end: usize, poll: Operation<'h>) {
        if let Some(next) = self.next.filter(|&next| next < end) {
            self.gaps.push((next..end, poll));
            self.next = Some(end);
        }
    }
}
