//! An invocation paired with its completion.

use std::fmt;

use crate::history::Timing;
use crate::parse::ttl_in;
use crate::record::{Detail, Record};
use crate::recorded::{CONFLICT, FOUND_EXPECTED, MISMATCH};
use crate::symbol::Symbol;
use crate::{Clock, Effect, Entry, History, Steps, Value, Vocabulary};

/// What an operation does to its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationKind {
    /// Changes nothing.
    Read,
    /// Changes the key.
    Write,
    /// Sets a register's value if it is the expected one.
    CompareAndSet,
}

/// What is known of an operation's effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It took effect.
    Ok,
    /// It certainly did not take effect.
    Fail,
    /// It ended `info`, or never ended: it may take effect at any time after its start, or never.
    Unknown,
}

/// Where an invocation stands in its file, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// Its line.
    Line(u64),
    /// Its number among the events, in a file whose events share lines.
    Event(u64),
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Event(event) => write!(f, "event {event}"),
        }
    }
}

/// One operation of a [`History`].
#[derive(Clone, Copy)]
pub struct Operation<'h> {
    pub(crate) record: &'h Record,
    pub(crate) history: &'h History,
}

impl<'h> Operation<'h> {
    /// What it does.
    #[inline]
    pub fn kind(self) -> OperationKind {
        self.record.marks.kind()
    }

    /// Its `f`, under the first name that the model gives it. A register's delete is a write of nil.
    pub fn function(self) -> &'static str {
        let index = if self.is_transaction() { Some(0) } else { self.record.marks.function().checked_sub(1) };
        match (self.history.vocabulary.zip(index), self.kind()) {
            (Some((vocabulary, index)), _) => vocabulary.functions[usize::from(index)].names[0],
            (None, OperationKind::Read) => "read",
            (None, OperationKind::Write) => "write",
            (None, OperationKind::CompareAndSet) => "cas",
        }
    }

    /// What is known of its effect.
    #[inline]
    pub fn outcome(self) -> Outcome {
        self.record.marks.outcome()
    }

    /// When it was invoked, on the history's [`Clock`](crate::Clock). No time exceeds `i64::MAX`.
    #[inline]
    pub fn start(self) -> u64 {
        self.record.start
    }

    /// When its completion was recorded, if one was; never before its start. An operation of
    /// [unknown](Outcome::Unknown) outcome may take effect later still.
    #[inline]
    pub fn finish(self) -> Option<u64> {
        Some(self.record.finish).filter(|&finish| finish != Record::NEVER)
    }

    /// The value that it writes or returned. Nil for a read that did not end `ok`. A collection is its JSON.
    /// A transaction has [`steps`](Self::steps) instead, and a streamed write or a poll has [`entries`](Self::entries).
    pub fn value(self) -> Value<'h> {
        let is_packed = self.is_transaction() || self.packed_entries().is_some();
        if is_packed { Value::Nil } else { self.history.tables.symbols.value(self.record.value) }
    }

    /// What a poll returned. A write of such a model has one, with its key and its value and no revision.
    #[inline]
    pub fn entries(self) -> impl Iterator<Item = Entry<'h>> + Clone {
        Entry::unpack(self.packed_entries().unwrap_or_default())
    }

    /// The one with which a streamed write was acknowledged.
    pub fn revision(self) -> Option<i64> {
        match self.attribute(Effect::Publishes) {
            Value::Integer(revision) => Some(revision),
            _ => None,
        }
    }

    /// For how many nanoseconds from its start a lease is certainly promised, if it has a ttl. The error says why the
    /// history cannot tell.
    pub fn ttl(self) -> Result<Option<u64>, &'static str> {
        let timing @ Timing { largest_step_back, largest_tie_shift, .. } = &self.history.timing;
        let ttl = match self.attribute(Effect::Leases) {
            Value::Nil => return Ok(None),
            _ if self.history.clock == Clock::EventOrder => return Err("the history has no usable times"),
            stored => ttl_in(stored, timing)?,
        };
        // Its start may have been moved on by so much.
        Ok(Some(ttl.saturating_sub(*largest_step_back).saturating_sub(*largest_tie_shift)))
    }

    /// Those of a transaction. One that only reads has none unless it ended `ok`.
    #[inline]
    pub fn steps(self) -> Steps<'h> {
        let packed = self.history.tables.symbols.text_of(self.record.value).filter(|_| self.is_transaction());
        Steps::of(packed.unwrap_or_default())
    }

    /// Whether it is a transaction that the store aborted because of another, which is no sign of trouble.
    pub fn is_conflict(self) -> bool {
        self.outcome() == Outcome::Fail && self.error().is_some_and(|error| error.contains(CONFLICT))
    }

    /// A number that stands for [`value`](Self::value) throughout the history, or `None` for the value
    /// that registers start with. That value can be written too, and then it is a repeated one.
    #[inline]
    pub fn value_id(self) -> Option<u64> {
        self.id_of(self.record.value)
    }

    /// The value that a compare-and-set expects. Nil for other operations.
    pub fn expected(self) -> Value<'h> {
        if self.history.vocabulary.is_some() {
            Value::Nil
        } else {
            self.history.tables.symbols.value(self.detail().expected)
        }
    }

    /// As [`value_id`](Self::value_id), for [`expected`](Self::expected).
    pub fn expected_id(self) -> Option<u64> {
        self.id_of(self.detail().expected)
    }

    /// The client that invoked it.
    pub fn process(self) -> Value<'h> {
        let tables = &self.history.tables;
        tables.symbols.value(tables.processes[self.record.process as usize])
    }

    /// A small number that stands for [`process`](Self::process) throughout the history.
    #[inline]
    pub fn process_id(self) -> u32 {
        self.record.process
    }

    /// A number that stands for [`node`](Self::node), or for the lack of one, throughout the history.
    #[inline]
    pub fn node_id(self) -> u64 {
        self.detail().node.0
    }

    /// The node that it was sent to. Not [escaped](crate::escape).
    pub fn node(self) -> Option<&'h str> {
        self.history.tables.symbols.text_of(self.detail().node)
    }

    /// The error that it ended with, cut to 1,000 bytes. Not [escaped](crate::escape).
    pub fn error(self) -> Option<&'h str> {
        self.history.tables.symbols.text_of(self.detail().error)
    }

    /// Whether it is a compare-and-set that found another value. If the history tells which, it is a read of that.
    /// One that fails with no error may as well not have been sent. In another model, it has one of its
    /// [`refusals`](Vocabulary::refusals).
    #[inline]
    pub fn is_mismatch(self) -> bool {
        use {OperationKind::*, Outcome::*};
        if let Some(Vocabulary { refusals, .. }) = self.history.vocabulary {
            return self.outcome() == Fail && self.error().is_some_and(|error| refusals.contains(&error));
        }
        matches!((self.kind(), self.outcome()), (CompareAndSet, Fail) | (Read, Ok))
            && self.detail().error != Symbol::NIL
            && self.error().is_some_and(|error| {
                matches!(error, MISMATCH | FOUND_EXPECTED) || error.contains("precondition-failed")
            })
    }

    /// Whether the store may say no to it and yet be well.
    pub fn is_conditional(self) -> bool {
        self.kind() == OperationKind::CompareAndSet
            || self.history.vocabulary.is_some_and(|it| it.is_about(Effect::Leases))
    }

    /// Whether it is a compare-and-set that was refused, and was told the very value that it expected.
    pub fn found_expected(self) -> bool {
        self.kind() == OperationKind::CompareAndSet
            && self.is_mismatch()
            && self.error() == Some(FOUND_EXPECTED)
    }

    /// Where to find it in the file.
    pub fn position(self) -> Position {
        let position = self.record.marks.position();
        if self.history.events_share_lines { Position::Event(position) } else { Position::Line(position) }
    }

    /// The number of its [`position`](Self::position), which orders operations that start at the same time.
    #[inline]
    pub fn place_in_file(self) -> u64 {
        self.record.marks.position()
    }

    #[inline]
    fn is_transaction(self) -> bool {
        self.history.vocabulary.is_some_and(Vocabulary::is_transactional)
    }

    #[inline]
    fn packed_entries(self) -> Option<&'h str> {
        self.history.vocabulary.filter(|it| it.is_streamed())?;
        self.history.tables.symbols.text_of(self.record.value)
    }

    /// Nil unless it has this `effect`.
    fn attribute(self, effect: Effect) -> Value<'h> {
        let has_it =
            self.history.vocabulary.is_some_and(|it| it.effect(self.record.marks.function()) == effect);
        if has_it { self.history.tables.symbols.value(self.detail().expected) } else { Value::Nil }
    }

    #[inline]
    fn detail(self) -> &'h Detail {
        &self.history.tables.details[self.record.detail as usize]
    }

    #[inline]
    fn id_of(self, symbol: Symbol) -> Option<u64> {
        (symbol != self.history.initial).then_some(symbol.0)
    }
}

impl fmt::Debug for Operation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Operation")
            .field("process", &self.process())
            .field("kind", &self.kind())
            .field("expected", &self.expected())
            .field("value", &self.value())
            .field("outcome", &self.outcome())
            .field("start", &self.start())
            .field("finish", &self.finish())
            .field("node", &self.node())
            .field("error", &self.error())
            .finish()
    }
}
