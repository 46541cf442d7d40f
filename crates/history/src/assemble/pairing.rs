//! Pairs each invocation with its completion, and files the operation under its key.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashSet;

use super::registers::Registers;
use crate::error::{Refusal, excerpt};
use crate::history::Records;
use crate::parse::{Call, ClientEvent};
use crate::record::{Detail, Marks, Record};
use crate::recorded::{FOUND_EXPECTED, MISMATCH};
use crate::symbol::Symbol;
use crate::tables::{Mover, Tables};
use crate::{EventKind, OperationKind, Outcome, Steps, Vocabulary};

/// When a history is not kept whole, so many idle processes and retired keys are remembered, to notice misuse.
const MOST_REMEMBERED: usize = 1 << 16;

#[derive(Clone, Default)]
pub(super) struct Pairing {
    pub vocabulary: Option<&'static Vocabulary>,
    pub tables: Tables,
    pub registers: Registers,
    /// The operations that have ended since the last [`flush`](Self::flush), each with its key.
    ended: Vec<(Symbol, Call, Record)>,
    /// By their numbers in `tables`.
    processes: Vec<Process>,
    /// A place that is in `free_places` holds an invocation that has ended.
    in_flight: Vec<Invocation>,
    free_places: Vec<u32>,
    /// Hashes of the keys' names: the latest, and a full set from before those.
    retired: [FxHashSet<u64>; 2],
    whole_operations: i64,
    /// Whether some transaction has no key. The key of a plain read then names its list, and no group of them.
    has_keyless_transactions: bool,
    /// The lines on which a write ended `ok` with another value than it was invoked with.
    pub changed_values: super::Tally,
    /// Whether a process may have ended an operation on a key and started another at the same moment.
    pub may_have_ties: bool,
}

#[derive(Clone, Copy, Default)]
struct Process {
    /// The moment of its last completion.
    idle_since: u64,
    /// The key of the last one, or nil if that may not be the only one that ended then.
    last_key: Symbol,
    /// The place of its invocation.
    in_flight: Option<u32>,
    /// The operations that it has ended, which may wrap.
    serial: u16,
    has_ended_any: bool,
}

#[derive(Clone, Copy)]
struct Invocation {
    event: ClientEvent,
    moment: u64,
    line: u64,
}

impl Pairing {
    pub(super) fn new(vocabulary: Option<&'static Vocabulary>) -> Self {
        Self { vocabulary, ..Self::default() }
    }

    /// The error is the cause, for a refusal of this line.
    #[inline]
    pub(super) fn add(&mut self, event: &ClientEvent, moment: u64, line: u64) -> Result<(), String> {
        let process = self.process(event.process);
        if event.kind != EventKind::Invoke {
            return self.complete(process, event, moment, line);
        }

        let Process { idle_since, last_key, in_flight, has_ended_any, .. } = self.processes[process as usize];
        if moment == idle_since && has_ended_any {
            self.may_have_ties |=
                event.key == Symbol::NIL || last_key == Symbol::NIL || last_key == event.key;
        }
        if let Some(earlier) = in_flight {
            return Err(format!(
                "process {} has two operations in flight: the one from line {} has not ended",
                self.show(event.process),
                self.in_flight[earlier as usize].line
            ));
        }
        if moment < idle_since {
            return Err(format!(
                "process {} has two operations in flight: this one starts at {moment}, and its last one ends \
                 at {idle_since}",
                self.show(event.process)
            ));
        }
        let invocation = Invocation { event: *event, moment, line };
        let place = self.free_places.pop().unwrap_or(self.in_flight.len() as u32);
        match self.in_flight.get_mut(place as usize) {
            Some(ended) => *ended = invocation,
            None => self.in_flight.push(invocation),
        }
        self.processes[process as usize].in_flight = Some(place);
        Ok(())
    }

    /// Files an operation that came with its start and its finish. Without a process it gets its own.
    pub(super) fn add_whole(&mut self, event: ClientEvent, start: u64, finish: u64, line: u64) {
        self.whole_operations += 1;
        let name = if event.process == Symbol::NIL {
            self.tables.symbols.integer(self.whole_operations)
        } else {
            event.process
        };
        let process = self.process(name);
        self.file(process, &Invocation { event, moment: start, line }, finish);
    }

    /// How many are in memory, those in flight included.
    pub(super) fn operations(&self) -> usize {
        self.registers.held() + self.in_flight.len() - self.free_places.len()
    }

    #[inline]
    fn process(&mut self, name: Symbol) -> u32 {
        let known = self.tables.processes.get_index_of(&name);
        known.unwrap_or_else(|| {
            self.processes.push(Process::default());
            self.tables.processes.insert_full(name).0
        }) as u32
    }

    #[inline]
    fn complete(&mut self, process: u32, event: &ClientEvent, moment: u64, line: u64) -> Result<(), String> {
        let Some(place) = self.processes[process as usize].in_flight.take() else {
            return Err(format!(
                "a completion with no invocation: process {} has no operation in flight",
                self.show(event.process)
            ));
        };
        self.free_places.push(place);
        let mut invocation = self.in_flight[place as usize];
        let refusal;
        let mut event = event;
        if invocation.event.call == Call::CompareAndSet && self.tells_value_found(event) {
            if event.value.unwrap_or_default() == invocation.event.expected {
                // As a read it would be correct, and the wrong refusal would go unseen.
                let (call, error) = (Call::CompareAndSet, self.tables.symbols.verbatim(FOUND_EXPECTED));
                refusal = ClientEvent { kind: EventKind::Fail, call, value: None, error, ..*event };
                event = &refusal;
            } else {
                (invocation.event.call, invocation.event.expected) = (Call::Read, Symbol::NIL);
            }
        }
        self.check_match(&invocation, event, moment).map_err(|difference| {
            format!("the completion does not match its invocation on line {}: {difference}", invocation.line)
        })?;

        let merged = &mut invocation.event;
        if merged.call.is_read() {
            let is_streamed = self.vocabulary.is_some_and(Vocabulary::is_streamed);
            merged.value = event.value.or(merged.value.filter(|_| is_streamed));
        } else if event.value.is_some_and(|value| value != Symbol::NIL && Some(value) != merged.value) {
            match merged.call {
                Call::Exchange => merged.value = event.value,
                _ => self.changed_values.add(line),
            }
        }
        if event.key != Symbol::NIL {
            merged.key = event.key;
        }
        if merged.expected == Symbol::NIL && self.vocabulary.is_some() {
            merged.expected = event.expected;
        }
        if event.node != Symbol::NIL {
            merged.node = event.node;
        }
        (merged.kind, merged.error) = (event.kind, event.error);
        self.file(process, &invocation, moment);
        Ok(())
    }

    /// A compare-and-set that finds another value has read it, and may end as that read.
    fn tells_value_found(&self, completion: &ClientEvent) -> bool {
        (completion.call, completion.kind) == (Call::Read, EventKind::Ok)
            && self.tables.symbols.text_of(completion.error) == Some(MISMATCH)
    }

    #[inline]
    fn check_match(
        &self,
        invocation: &Invocation,
        completion: &ClientEvent,
        moment: u64,
    ) -> Result<(), String> {
        let invoked = &invocation.event;
        if (completion.call, completion.function) != (invoked.call, invoked.function)
            && completion.call != Call::Transaction
        {
            let fix = match (invoked.call, completion.call) {
                (Call::CompareAndSet, Call::Read) => {
                    format!("; if it was refused, add the error `{MISMATCH}`")
                }
                _ => String::new(),
            };
            return Err(format!("a {} ends as a {}{fix}", self.name(invoked), self.name(completion)));
        }
        // A read may learn its key from the tuple that it returns.
        let key_is_open = invoked.key == Symbol::NIL && invoked.call.is_read();
        if completion.key != invoked.key && completion.key != Symbol::NIL && !key_is_open {
            return Err(format!(
                "the key was {} and is now {}",
                self.show(invoked.key),
                self.show(completion.key)
            ));
        }
        if moment < invocation.moment {
            return Err(format!("it ends at {moment}, before it starts at {}", invocation.moment));
        }
        let appends = |value: Option<Symbol>| {
            Steps::of(value.and_then(|value| self.tables.symbols.text_of(value)).unwrap_or_default())
                .appends()
        };
        if (completion.call, completion.kind) == (Call::Transaction, EventKind::Ok)
            && !appends(invoked.value).eq(appends(completion.value))
        {
            return Err("it has other appends; list all of a transaction's steps in both".to_owned());
        }
        // Either nil was written, or the client chose the value late. A wrong guess is a false alarm.
        if let (Call::Write | Call::WriteOnce, Some(Symbol::NIL), Some(value)) =
            (invoked.call, invoked.value, completion.value)
            && value != Symbol::NIL
        {
            return Err(format!("a write of nil ends as a write of {}", self.show(value)));
        }
        Ok(())
    }

    #[inline]
    fn file(&mut self, process: u32, invocation: &Invocation, finish: u64) {
        let event = &invocation.event;
        let outcome = match event.kind {
            EventKind::Ok => Outcome::Ok,
            EventKind::Fail => Outcome::Fail,
            EventKind::Info | EventKind::Invoke => Outcome::Unknown,
        };
        let kind = match event.call {
            Call::Write | Call::WriteOnce | Call::Delete | Call::Exchange => OperationKind::Write,
            Call::CompareAndSet => OperationKind::CompareAndSet,
            Call::Read | Call::FinalRead | Call::Transaction => OperationKind::Read,
        };
        let detail = Detail { node: event.node, error: event.error, expected: event.expected };
        let state = &mut self.processes[process as usize];
        let record = Record {
            start: invocation.moment,
            finish,
            value: event
                .value
                .filter(|_| kind != OperationKind::Read || outcome == Outcome::Ok)
                .unwrap_or_default(),
            process,
            detail: self.tables.details.insert_full(detail).0 as u32,
            marks: Marks::new(invocation.line, state.serial, event.function, kind, outcome),
        };
        *state = Process {
            idle_since: finish,
            last_key: if finish == state.idle_since { Symbol::NIL } else { event.key },
            in_flight: None,
            serial: state.serial.wrapping_add(1),
            has_ended_any: true,
        };
        self.has_keyless_transactions |= (event.call, event.key) == (Call::Exchange, Symbol::NIL)
            && self.vocabulary.is_some_and(Vocabulary::is_transactional);
        let is_of_list = self.has_keyless_transactions && event.call.is_read();
        self.ended.push((if is_of_list { Symbol::NIL } else { event.key }, event.call, record));
    }

    /// Puts the operations that have ended under their keys.
    pub(super) fn flush(&mut self) -> Result<(), Refusal> {
        let mut ended = std::mem::take(&mut self.ended);
        self.registers.fetch(ended.iter().map(|&(key, ..)| key));
        for (key, call, record) in ended.drain(..) {
            let register = self.registers.push(key, record, call == Call::FinalRead);
            register.durability_writes += u32::from(call == Call::WriteOnce);
            if register.len() == 1 && self.was_retired(key) {
                let cause = format!("the key {} is used after it was retired", self.show(key));
                return Err(Refusal::at(record.marks.position(), cause));
            }
        }
        self.ended = ended;
        Ok(())
    }

    /// Gives up a key's operations. Any more would be held against a register that starts anew, and are refused.
    pub(super) fn retire(&mut self, key: Symbol) -> Option<Records> {
        if self.retired[0].len() == MOST_REMEMBERED {
            self.retired[1] = std::mem::take(&mut self.retired[0]);
        }
        let hash = self.hash(key);
        self.retired[0].insert(hash);
        self.registers.remove(key)
    }

    fn was_retired(&self, key: Symbol) -> bool {
        self.retired.iter().any(|keys| !keys.is_empty() && keys.contains(&self.hash(key)))
    }

    fn hash(&self, key: Symbol) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.tables.symbols.value(key))
    }

    /// Makes new tables of what is still needed here, and of what `others` moves.
    pub(super) fn renew_tables(&mut self, others: impl FnOnce(&mut Mover)) {
        let old = std::mem::take(&mut self.tables);
        let mut mover = Mover::new(&old, &mut self.tables);
        let first_remembered = self.processes.len().saturating_sub(MOST_REMEMBERED);
        for (number, mut process) in (0..).zip(std::mem::take(&mut self.processes)) {
            if let Some(place) = process.in_flight {
                self.in_flight[place as usize].event.change_symbols(|symbol| mover.symbol(symbol));
            } else if (number as usize) < first_remembered {
                continue;
            }
            // They are the first to be moved, and so are numbered in this order.
            mover.process(number);
            process.last_key = mover.symbol(process.last_key);
            self.processes.push(process);
        }
        for mut records in self.registers.take() {
            mover.records(&mut records);
            self.registers.add(records);
        }
        others(&mut mover);
        // The operations that were moved may name processes that were left out above.
        self.processes.resize(self.tables.processes.len(), Process::default());
    }

    /// Files what never ended as unknown, and gives up the registers in no particular order.
    pub(super) fn finish(mut self) -> Result<(Vec<Records>, Tables), Refusal> {
        for process in 0..self.processes.len() {
            if let Some(place) = self.processes[process].in_flight {
                let invocation = self.in_flight[place as usize];
                self.file(process as u32, &invocation, Record::NEVER);
            }
        }
        self.flush()?;
        Ok((self.registers.take(), self.tables))
    }

    fn show(&self, symbol: Symbol) -> String {
        excerpt(self.tables.symbols.value(symbol).to_string().as_bytes())
    }

    fn name(&self, event: &ClientEvent) -> &'static str {
        if let Some((vocabulary, index)) = self.vocabulary.zip(event.function.checked_sub(1)) {
            return vocabulary.functions[usize::from(index)].names[0];
        }
        match event.call {
            Call::Read => "read",
            Call::Write | Call::Exchange => "write",
            Call::Delete => "delete",
            Call::CompareAndSet => "cas",
            Call::WriteOnce => "write_once",
            Call::FinalRead => "final_read",
            Call::Transaction => "txn",
        }
    }
}
