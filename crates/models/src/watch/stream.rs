//! Holds what each watch got to the writes that it should have got.

use std::ops::Range;

use disorder_history::{Operation, OperationKind, Outcome, Subhistory, Value};
use rustc_hash::FxHashMap;

use super::flaw::{Delivery, Flaw, Flaws};
use super::ledger::Ledger;
use super::places::Places;
use super::tally::Tally;
use super::vocabulary::{DRAIN, SLOW_WATCH, WATCH};

/// As many as a run can have clients.
const MOST_IN_FLIGHT: usize = 10_000;

/// One watch, as far as it has been read.
struct Stream<'h> {
    watch: Operation<'h>,
    from: i64,
    /// The event with the greatest revision, and the greatest notice.
    highest: Option<Delivery<'h>>,
    notice: Option<Delivery<'h>>,
    /// The places in the ledger of the writes that it got.
    got: Places,
    /// The first place that it has neither reached nor passed over.
    next: usize,
    /// Whether a poll whose answer is unknown may have taken the next events with it.
    is_in_doubt: bool,
    /// The places that it has passed over, and the poll in which it did.
    gaps: Vec<(Range<usize>, Operation<'h>)>,
    last_poll: Option<Operation<'h>>,
    /// Only writes that were acknowledged from then on have a lag. Earlier ones are a replay.
    timed_from: u64,
    /// If it resumes a watch that broke, the time before it in which its watcher was not trying to.
    rest: Range<u64>,
}

/// An acknowledged write, among all in the order of their acknowledgements.
struct Owed {
    time: u64,
    place: usize,
    /// The greatest place so far.
    furthest: usize,
}

pub(super) struct Streams<'a, 'h> {
    ledger: &'a Ledger<'h>,
    owed: Vec<Owed>,
    is_settled: bool,
    /// By the revision from which each would resume, the watches that broke: their `timed_from`, and when they did.
    broken: FxHashMap<i64, Vec<(u64, u64)>>,
    flaws: Flaws<'h>,
    tally: Tally,
}

impl<'a, 'h> Streams<'a, 'h> {
    pub(super) fn check(
        group: Subhistory<'h>,
        ledger: &'a Ledger<'h>,
        is_settled: bool,
    ) -> (Flaws<'h>, Tally) {
        let known = ledger.0.iter().enumerate();
        let mut owed = Vec::from_iter(
            known.filter_map(|(place, it)| Some(Owed { time: it.acknowledged()?, place, furthest: place })),
        );
        owed.sort_unstable_by_key(|it| it.time);
        (1..owed.len())
            .for_each(|index| owed[index].furthest = owed[index].place.max(owed[index - 1].furthest));
        let (broken, flaws, tally) = Default::default();
        let mut streams = Self { ledger, owed, is_settled, broken, flaws, tally };

        let (mut open, mut idle_since) = (FxHashMap::<u32, Stream>::default(), FxHashMap::default());
        for operation in group.operations().filter(|it| it.kind() == OperationKind::Read) {
            let process = operation.process_id();
            let idle_since = idle_since.insert(process, end_of(operation)).unwrap_or(0);
            if !matches!(operation.function(), WATCH | SLOW_WATCH) {
                open.get_mut(&process).into_iter().for_each(|stream| streams.poll(stream, operation));
            } else if operation.outcome() != Outcome::Fail {
                let stream = streams.begin(operation, idle_since);
                open.insert(process, stream).into_iter().for_each(|old| streams.end(old));
            }
        }
        let mut last = Vec::from_iter(open.into_values());
        last.sort_unstable_by_key(|stream| stream.watch.place_in_file());
        last.into_iter().for_each(|stream| streams.end(stream));
        (streams.flaws, streams.tally)
    }

    /// A watcher may have a new process after an error, so it is known by the revision from which it resumes.
    fn begin(&mut self, watch: Operation<'h>, idle_since: u64) -> Stream<'h> {
        let from = if let Value::Integer(from) = watch.value() { Some(from) } else { None };
        self.tally.watches += u64::from(from.is_some());
        let timed = from.filter(|_| watch.function() == WATCH);
        let resumed = timed.and_then(|from| self.broken.get_mut(&from)?.pop());
        Stream {
            watch,
            from: from.unwrap_or(0),
            highest: None,
            notice: None,
            got: Places::default(),
            next: self.ledger.before(from.unwrap_or(0)),
            is_in_doubt: from.is_none(),
            gaps: Vec::new(),
            last_poll: None,
            timed_from: timed
                .map_or(u64::MAX, |_| resumed.map_or(end_of(watch), |(timed_from, _)| timed_from)),
            rest: resumed.map_or(0..0, |(_, broke)| broke.max(idle_since)..watch.start()),
        }
    }

    fn poll(&mut self, stream: &mut Stream<'h>, poll: Operation<'h>) {
        if poll.outcome() != Outcome::Ok {
            self.note_outstanding(stream);
            if !std::mem::replace(&mut stream.is_in_doubt, true)
                && stream.timed_from < u64::MAX
                && !poll.is_mismatch()
            {
                let reached =
                    [stream.highest, stream.notice].into_iter().flatten().map(|it| it.entry.revision + 1);
                let resumes_from = reached.fold(stream.from, i64::max);
                self.broken.entry(resumes_from).or_default().push((stream.timed_from, end_of(poll)));
            }
            return;
        }
        for entry in poll.entries() {
            let delivery = Delivery { watch: stream.watch, poll, entry };
            if entry.change.is_none() {
                stream.pass(self.ledger.before(entry.revision + 1), poll);
                stream.notice =
                    stream.notice.filter(|it| it.entry.revision >= entry.revision).or(Some(delivery));
            } else if let Some(place) = self.ledger.find(entry, end_of(poll), stream.next) {
                self.event(stream, delivery, place);
            } else {
                self.flaws.add(Flaw::Unwritten(delivery));
            }
        }
        stream.last_poll = Some(poll);
        if poll.function() == DRAIN && !stream.is_in_doubt {
            self.note_outstanding(stream);
            let before = &self.owed[..self.owed.partition_point(|it| it.time < poll.start())];
            let owed = before.last().map_or(0, |last| last.furthest + 1);
            self.tally.has_drain = true;
            self.tally.is_drain_in_doubt |= !self.is_settled && stream.next < owed;
            stream.pass(if self.is_settled { owed } else { 0 }, poll);
        }
    }

    fn event(&mut self, stream: &mut Stream<'h>, delivery: Delivery<'h>, place: usize) {
        let (known, revision, poll) = (self.ledger.0[place], delivery.entry.revision, delivery.poll);
        self.tally.events += 1;
        if !stream.got.insert(place) {
            return self.flaws.add(Flaw::Repeated(delivery, known));
        }
        let passed = (stream.notice.filter(|notice| revision <= notice.entry.revision))
            .or(stream.highest.filter(|highest| revision < highest.entry.revision));
        if passed.is_some() || revision < stream.from {
            return self.flaws.add(Flaw::OutOfOrder(delivery, passed));
        }
        // Up to its own place, and then past any write that shares its revision.
        stream.pass(place, poll);
        (stream.highest, stream.next, stream.is_in_doubt) =
            (Some(delivery), stream.next.max(place + 1), false);
        if self.ledger.0.get(stream.next).is_some_and(|twin| twin.revision == revision) {
            stream.pass(self.ledger.before(revision + 1), poll);
        }

        if let Some(acknowledged) = known.acknowledged().filter(|&time| time >= stream.timed_from) {
            let idle = end_of(stream.last_poll.unwrap_or(stream.watch))..poll.start();
            self.note_lag(stream, acknowledged..end_of(poll), idle);
        }
    }

    /// The watcher was `idle` for a part of its `wait`.
    fn note_lag(&mut self, stream: &Stream, wait: Range<u64>, idle: Range<u64>) {
        let length = |time: &Range<u64>| time.end.saturating_sub(time.start.max(wait.start));
        let least_lag = length(&wait).saturating_sub(length(&idle)).saturating_sub(length(&stream.rest));
        self.tally =
            self.tally.merge(Tally { lag: length(&wait), least_lag, has_lag: true, ..Tally::default() });
    }

    /// Until the end of its last poll, a watch has been waiting for each write that it has not reached.
    fn note_outstanding(&mut self, stream: &Stream) {
        let Some(poll) = stream.last_poll.filter(|_| !stream.is_in_doubt) else { return };
        let first = self.owed.partition_point(|it| it.furthest < stream.next);
        self.tally.ends_behind |= self.owed.get(first).is_some_and(|it| it.time < poll.start());
        let timed = &self.owed[first.max(self.owed.partition_point(|it| it.time < stream.timed_from))..];
        // Those that it skips were in flight together with the first, unless revisions have gone back.
        let oldest = timed.iter().take(MOST_IN_FLIGHT).find(|it| it.place >= stream.next).map(|it| it.time);
        if let Some(acknowledged) = oldest.filter(|&time| time < end_of(poll)) {
            self.note_lag(stream, acknowledged..end_of(poll), 0..0);
        }
    }

    /// What came late is out of order, and was not missed.
    fn end(&mut self, stream: Stream<'h>) {
        self.note_outstanding(&stream);
        for (gap, poll) in stream.gaps {
            let count = (gap.len() - stream.got.count(gap.clone())) as u64;
            if let Some(first) = gap.into_iter().find(|&place| stream.got.count(place..place + 1) == 0) {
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
        if !self.is_in_doubt && self.next < end {
            self.gaps.push((std::mem::replace(&mut self.next, end)..end, poll));
        }
    }
}

fn end_of(operation: Operation) -> u64 {
    operation.finish().unwrap_or(operation.start())
}
