//! A history that has been read: operations by key, faults, and what the reader has to say about it.

use std::fmt;

use crate::cut::Cut;
use crate::record::Record;
use crate::symbol::Symbol;
use crate::tables::Tables;
use crate::{Operation, REGISTER, Role, RunLog, TimeUnit, Value, Vocabulary};

/// What a history's times mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// Nanoseconds on one monotonic clock.
    Nanoseconds,
    /// The number of the event, from 1. The file has no usable times, so durations mean nothing.
    EventOrder,
}

/// The operations of one test, with at least one operation in it.
#[derive(Clone, Debug)]
pub struct History {
    pub(crate) name: String,
    pub(crate) vocabulary: Option<&'static Vocabulary>,
    pub(crate) clock: Clock,
    pub(crate) timing: Timing,
    pub(crate) initial: Symbol,
    pub(crate) registers: Vec<Records>,
    pub(crate) write_once_keys: Vec<Records>,
    pub(crate) nemesis: Vec<NemesisEvent>,
    pub(crate) run: Option<RunLog>,
    pub(crate) warnings: Vec<String>,
    pub(crate) events_share_lines: bool,
    pub(crate) tables: Tables,
    pub(crate) cut: Cut,
}

/// How far a history's times can be trusted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timing {
    pub unit_doubt: Option<String>,
    pub largest_step_back: u64,
    pub is_jepsens: bool,
    /// What the file's bare numbers count. `None` if its times have units of their own, or it has none.
    pub unit: Option<TimeUnit>,
    /// Whether that is nanoseconds only for want of any sign.
    pub is_unit_assumed: bool,
    /// The most by which a time was moved on to part it from an equal one.
    pub largest_tie_shift: u64,
}

/// All that was done to one key.
#[derive(Clone, Debug, Default)]
pub(crate) struct Records {
    pub key: Symbol,
    pub operations: Vec<Record>,
    pub final_reads: Vec<Record>,
    /// How many of its operations are a `write_once` or a `write_again`.
    pub durability_writes: u32,
    /// Whether the history says that it is done with it.
    pub retired: bool,
}

impl Records {
    pub(crate) fn len(&self) -> usize {
        self.operations.len() + self.final_reads.len()
    }

    /// Whether it is more than a key that exists to show a loss.
    pub(crate) fn is_load(&self) -> bool {
        self.operations.len() > self.durability_writes as usize
    }

    /// The operations, and then the final reads.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Record> {
        self.operations.iter().chain(&self.final_reads)
    }

    pub(crate) fn all_mut(&mut self) -> impl Iterator<Item = &mut Record> {
        self.operations.iter_mut().chain(&mut self.final_reads)
    }

    /// The record at this index of [`all`](Self::all).
    pub(crate) fn get(&self, index: usize) -> &Record {
        self.operations.get(index).unwrap_or_else(|| &self.final_reads[index - self.operations.len()])
    }

    pub(crate) fn get_mut(&mut self, index: usize) -> &mut Record {
        let count = self.operations.len();
        if index < count { &mut self.operations[index] } else { &mut self.final_reads[index - count] }
    }
}

impl History {
    /// The name that it was read under; for a folder, the path of the file inside it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of its model.
    pub fn model(&self) -> &'static str {
        self.vocabulary.map_or(REGISTER, |vocabulary| vocabulary.model)
    }

    /// What its times mean.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// Why the times may not be nanoseconds, if they were read so for want of a
    /// [stated unit](crate::ReadOptions::with_time_unit). It is a clause about "the times".
    pub fn time_unit_doubt(&self) -> Option<&str> {
        self.timing.unit_doubt.as_deref()
    }

    /// The most by which a time was moved on because it contradicted the order of events, in nanoseconds.
    pub fn largest_step_back(&self) -> u64 {
        self.timing.largest_step_back
    }

    /// Whether it came in one of Jepsen's formats.
    pub fn is_jepsens(&self) -> bool {
        self.timing.is_jepsens
    }

    /// Whether it is only a part of its file, and why.
    pub fn cut(&self) -> Cut {
        self.cut
    }

    /// The value that every register starts with.
    pub fn initial(&self) -> Value<'_> {
        self.tables.symbols.value(self.initial)
    }

    /// The operations of each key, in the natural order of the keys.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = Subhistory<'_>> + Clone {
        self.registers.iter().map(|records| Subhistory { records, history: self })
    }

    /// The key at this index of [`keys`](Self::keys).
    ///
    /// # Panics
    ///
    /// If there is none.
    pub fn key(&self, index: usize) -> Subhistory<'_> {
        Subhistory { records: &self.registers[index], history: self }
    }

    /// The keys with no operation but `write_once` and `write_again`. They are not among the
    /// [`keys`](Self::keys).
    pub fn write_once_keys(&self) -> impl ExactSizeIterator<Item = Subhistory<'_>> + Clone {
        self.write_once_keys.iter().map(|records| Subhistory { records, history: self })
    }

    /// The number of the keys' operations of any outcome, final reads aside.
    pub fn operation_count(&self) -> usize {
        self.registers.iter().map(|records| records.operations.len()).sum()
    }

    /// The events of the process `nemesis`, in order of time.
    pub fn nemesis(&self) -> &[NemesisEvent] {
        &self.nemesis
    }

    /// What the run that recorded it says of itself, if one did. A part has all that was said until then.
    pub fn run(&self) -> Option<&RunLog> {
        self.run.as_ref()
    }

    /// Gives the history of a run that recorded no [facts](crate::Fact) those that were stored beside it.
    pub fn set_run(&mut self, run: RunLog) {
        self.run = Some(run);
    }

    /// What the user should know about how the file was read, such as a torn last line. Each names any
    /// line but not the file, and is safe to print.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The part of a [`History`] that concerns one key.
#[derive(Clone, Copy)]
pub struct Subhistory<'h> {
    records: &'h Records,
    history: &'h History,
}

impl<'h> Subhistory<'h> {
    /// The key. It is nil in a history without keys, which has only this one.
    pub fn key(self) -> Value<'h> {
        self.history.tables.symbols.value(self.records.key)
    }

    /// What its times mean.
    pub fn clock(self) -> Clock {
        self.history.clock
    }

    /// The operations of any outcome, in order of start, without the final reads.
    pub fn operations(self) -> impl ExactSizeIterator<Item = Operation<'h>> + DoubleEndedIterator + Clone {
        self.view(&self.records.operations)
    }

    /// The operation at this index of [`operations`](Self::operations).
    ///
    /// # Panics
    ///
    /// If there is none.
    #[inline]
    pub fn operation(self, index: usize) -> Operation<'h> {
        Operation { record: &self.records.operations[index], history: self.history }
    }

    /// Whether the run that recorded it was done with it before its end, and so owes it no final read.
    pub fn is_retired(self) -> bool {
        self.records.retired
    }

    /// The reads of each node's copy that end a run, in order of start.
    pub fn final_reads(self) -> impl ExactSizeIterator<Item = Operation<'h>> + DoubleEndedIterator + Clone {
        self.view(&self.records.final_reads)
    }

    fn view(
        self,
        records: &'h [Record],
    ) -> impl ExactSizeIterator<Item = Operation<'h>> + DoubleEndedIterator + Clone {
        records.iter().map(move |record| Operation { record, history: self.history })
    }
}

impl fmt::Debug for Subhistory<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subhistory")
            .field("key", &self.key())
            .field("operations", &self.operations().collect::<Vec<_>>())
            .field("final_reads", &self.final_reads().collect::<Vec<_>>())
            .finish()
    }
}

/// Something that the fault injector did. Its texts are not [escaped](crate::escape).
///
/// A [`FaultEvent`](crate::FaultEvent) reads back as one of these. Jepsen records each action twice: as
/// it begins, mostly without a description, and when it is done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NemesisEvent {
    /// When, on the history's [`Clock`].
    pub time: u64,
    /// The event's `f` in lower case: `start`, `stop`, or whatever a Jepsen test calls its actions.
    pub function: String,
    /// Pairs a start with its stop. Jepsen has none.
    pub id: Option<u64>,
    /// The kind of fault, such as `partition`. Jepsen has none.
    pub fault: Option<String>,
    /// What was done, in words or as the event's value was written.
    pub description: Option<String>,
    /// For [`RunEvent::Unsent`](crate::RunEvent::Unsent), how many operations.
    pub count: Option<u64>,
    /// For the same, when the first of them fell due. For a role, when the node was first seen in it.
    pub since: Option<u64>,
    /// The nodes that a fault is aimed at, or the one whose role this is.
    pub nodes: Vec<String>,
    /// For [`RunEvent::Role`](crate::RunEvent::Role), the role.
    pub role: Option<Role>,
    /// For the same, the keys that a primary has, if not all.
    pub shard: Option<String>,
    /// For the same, the version of the node's program.
    pub version: Option<String>,
    /// Whether the history must show an effect of this fault.
    pub expect_effect: bool,
    /// What the fault's commands printed.
    pub output: Option<String>,
}
