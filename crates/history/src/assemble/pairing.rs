//! Pairs each invocation with its completion, and files the operation under its key.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::excerpt;
use crate::history::{Records, Tables};
use crate::operation::{Detail, Record};
use crate::parse::{Call, ClientEvent};
use crate::recorded::MISMATCH;
use crate::symbol::{Symbol, Symbols};
use crate::{EventKind, OperationKind, Outcome, limits};

#[derive(Default)]
pub(super) struct Pairing {
    pub symbols: Symbols,
    processes: IndexMap<Symbol, Process, FxBuildHasher>,
    in_flight: FxHashMap<u32, Invocation>,
    registers: IndexMap<Symbol, Records, FxBuildHasher>,
    details: IndexSet<Detail, FxBuildHasher>,
    operations: usize,
    /// The lines on which a write ended `ok` with another value than it was invoked with.
    pub changed_values: super::Tally,
    /// Whether a process may have ended an operation on a key and started another at the same moment.
    pub may_have_ties: bool,
}

#[derive(Clone, Copy, Default)]
struct Process {
    /// The moment of its last completion.
    idle_since: u64,
    /// The operations that it has ended, which may wrap.
    serial: u16,
    /// The index of the last one's register, unless that may not be the only one that ended then.
    last_register: Option<u32>,
    has_ended_any: bool,
}

struct Invocation {
    event: ClientEvent,
    moment: u64,
    line: u32,
}

impl Pairing {
    /// The error is the cause, for a refusal of this line.
    pub(super) fn add(&mut self, event: ClientEvent, moment: u64, line: u32) -> Result<(), String> {
        let entry = self.processes.entry(event.process);
        let process = entry.index() as u32;
        let Process { idle_since, last_register, has_ended_any, .. } = *entry.or_default();
        if event.kind != EventKind::Invoke {
            return self.complete(process, &event, moment, line);
        }

        if moment == idle_since && has_ended_any {
            let is_last_key = |index: u32| self.registers[index as usize].key == event.key;
            self.may_have_ties |= event.key == Symbol::NIL || last_register.is_none_or(is_last_key);
        }
        if let Some(earlier) = self.in_flight.insert(process, Invocation { event, moment, line }) {
            return Err(format!(
                "process {} has two operations in flight: the one from line {} has not ended",
                self.show(event.process),
                earlier.line
            ));
        }
        if moment < idle_since {
            return Err(format!(
                "process {} has two operations in flight: this one starts at {moment}, and its last one ends \
                 at {idle_since}",
                self.show(event.process)
            ));
        }
        self.count_operation()
    }

    /// Files an operation that came with its start and its finish. Without a process it gets its own.
    pub(super) fn add_whole(
        &mut self,
        event: ClientEvent,
        start: u64,
        finish: u64,
        line: u32,
    ) -> Result<(), String> {
        self.count_operation()?;
        let name = if event.process == Symbol::NIL {
            self.symbols.integer(self.operations as i64)
        } else {
            event.process
        };
        let entry = self.processes.entry(name);
        let process = entry.index() as u32;
        entry.or_default();
        self.file(process, &Invocation { event, moment: start, line }, finish);
        Ok(())
    }

    fn count_operation(&mut self) -> Result<(), String> {
        self.operations += 1;
        if self.operations > limits::OPERATIONS {
            return Err(format!("the history is over the limit of {} operations", limits::OPERATIONS));
        }
        Ok(())
    }

    fn complete(&mut self, process: u32, event: &ClientEvent, moment: u64, line: u32) -> Result<(), String> {
        let Some(mut invocation) = self.in_flight.remove(&process) else {
            return Err(format!(
                "a completion with no invocation: process {} has no operation in flight",
                self.show(event.process)
            ));
        };
        if invocation.event.call == Call::CompareAndSet && self.tells_value_found(event) {
            (invocation.event.call, invocation.event.expected) = (Call::Read, Symbol::NIL);
        }
        self.check_match(&invocation, event, moment).map_err(|difference| {
            format!("the completion does not match its invocation on line {}: {difference}", invocation.line)
        })?;

        let merged = &mut invocation.event;
        if is_read(merged.call) {
            merged.value = event.value;
        } else if event.value.is_some_and(|value| value != Symbol::NIL && Some(value) != merged.value) {
            self.changed_values.add(line);
        }
        if event.key != Symbol::NIL {
            merged.key = event.key;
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
            && self.symbols.text_of(completion.error) == Some(MISMATCH)
    }

    fn check_match(
        &self,
        invocation: &Invocation,
        completion: &ClientEvent,
        moment: u64,
    ) -> Result<(), String> {
        let invoked = &invocation.event;
        if completion.call != invoked.call && completion.call != Call::Transaction {
            return Err(format!("a {} ends as a {}", name(invoked.call), name(completion.call)));
        }
        // A read may learn its key from the tuple that it returns.
        let key_is_open = invoked.key == Symbol::NIL && is_read(invoked.call);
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
        // Either nil was written, or the client chose the value late. A wrong guess is a false alarm.
        if let (Call::Write | Call::WriteOnce, Some(Symbol::NIL), Some(value)) =
            (invoked.call, invoked.value, completion.value)
            && value != Symbol::NIL
        {
            return Err(format!("a write of nil ends as a write of {}", self.show(value)));
        }
        Ok(())
    }

    fn file(&mut self, process: u32, invocation: &Invocation, finish: u64) {
        let event = &invocation.event;
        let outcome = match event.kind {
            EventKind::Ok => Outcome::Ok,
            EventKind::Fail => Outcome::Fail,
            EventKind::Info | EventKind::Invoke => Outcome::Unknown,
        };
        let kind = match event.call {
            Call::Write | Call::WriteOnce | Call::Delete => OperationKind::Write,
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
            position: invocation.line,
            process,
            detail: self.details.insert_full(detail).0 as u32,
            kind,
            outcome,
            serial: state.serial,
        };
        let key = event.key;
        let entry = self.registers.entry(key);
        *state = Process {
            idle_since: finish,
            serial: state.serial.wrapping_add(1),
            last_register: (finish != state.idle_since).then_some(entry.index() as u32),
            has_ended_any: true,
        };
        let register = entry.or_insert_with(|| Records { key, ..Records::default() });
        register.write_once |= event.call == Call::WriteOnce;
        let list =
            if event.call == Call::FinalRead { &mut register.final_reads } else { &mut register.operations };
        list.push(record);
    }

    /// Files what never ended as unknown, and gives up the registers in no particular order.
    pub(super) fn finish(mut self) -> (Vec<Records>, Tables) {
        for (process, invocation) in std::mem::take(&mut self.in_flight) {
            self.file(process, &invocation, Record::NEVER);
        }
        let tables = Tables {
            symbols: self.symbols,
            processes: self.processes.into_keys().collect(),
            details: self.details.into_iter().collect(),
        };
        (self.registers.into_values().collect(), tables)
    }

    fn show(&self, symbol: Symbol) -> String {
        excerpt(self.symbols.value(symbol).to_string().as_bytes())
    }
}

fn is_read(call: Call) -> bool {
    matches!(call, Call::Read | Call::FinalRead)
}

fn name(call: Call) -> &'static str {
    match call {
        Call::Read => "read",
        Call::Write => "write",
        Call::Delete => "delete",
        Call::CompareAndSet => "cas",
        Call::WriteOnce => "write_once",
        Call::FinalRead => "final_read",
        Call::Transaction => "txn",
    }
}
